"""Damaged files load whole or are refused with a message. BONDLOOM_FUZZ_ROUNDS makes the search longer."""

import io
import os
import random
import zipfile
from datetime import date

import pytest

from bondloom.errors import InputError
from tests.inputs import downloads
from tests.inputs.resavings import RESAVINGS, text, zipped
from tests.inputs.samples import CLEAN, cells_of

ROUNDS = int(os.environ.get("BONDLOOM_FUZZ_ROUNDS", "120"))
ODD_CELLS = [
    *(
        "",
        " ",
        "NA",
        "-",
        '"',
        ",",
        "\n",
        "\t",
        "\0",
        "#",
        "%",
        "0",
        "-1",
        "1e308",
        "1e-320",
        "9" * 400,
        "nan",
        "inf",
    ),
    *(
        "1,234",
        "1.234",
        "01/02/03",
        "0001-01-01",
        "9999-12-31",
        "2199-12-31",
        "1900-01-01",
        "00000",
        "99999",
        "²",
        "٣",
    ),
    *(
        "date",
        "id",
        "extension",
        "USD",
        "007",
        "{0}",
        "=1+1",
        "\ufeff",
        "\u2028",
        "(",
        "Total",
        "FY00",
        "2023",
    ),
]
PUBLIC = [
    *(downloads.WEO, downloads.WEO_PORTAL, downloads.INCOME_GROUPS, downloads.ECB, downloads.HOLDINGS),
    *(downloads.RATING_HISTORY, downloads.world_bank("NY.GDP.MKTP.CD", 1, 2, 3)),
]


def with_odd_cells(chance, rows):
    for _ in range(chance.randint(1, 3)):
        row = chance.choice(rows)
        row[chance.randrange(len(row))] = chance.choice(ODD_CELLS)
    return rows


def with_odd_bytes(chance, data):
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(len(data) + 1)
        insert = chance.choice(
            [chance.randbytes(1), chance.choice(ODD_CELLS).encode(), data[at // 2 : at], b""]
        )
        data = data[:at] + insert + data[at + chance.choice([0, 1, len(insert), 30, len(data)]) :]
    return data


def odd_cells(chance, table):
    way = chance.choice(["tabs", "all quoted", "xlsx of text", "parquet of text"])
    rows = with_odd_cells(chance, cells_of(table))
    return RESAVINGS[way](rows) if len(set(rows[0])) == len(rows[0]) else text(rows)


def odd_bytes(chance, table):
    return with_odd_bytes(chance, RESAVINGS[chance.choice(list(RESAVINGS))](cells_of(table)))


def odd_workbook_part(chance, table):
    with zipfile.ZipFile(io.BytesIO(RESAVINGS["xlsx"](cells_of(table)))) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    name = chance.choice([name for name in parts if name.startswith("xl/") and "theme" not in name])
    return zipped(parts | {name: with_odd_bytes(chance, parts[name])})


def odd_download(chance, _):
    content = chance.choice(PUBLIC)
    if chance.random() < 0.4:
        return with_odd_bytes(chance, content.encode())
    mark = max("\t;,", key=lambda mark: content.count(mark))
    rows = with_odd_cells(chance, [line.split(mark) for line in content.splitlines()])
    return "\n".join(mark.join(row) for row in rows)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("damage", [odd_cells, odd_bytes, odd_workbook_part, odd_download])
def test_damaged_files(stocked, damage):
    outcomes = set()
    for seed in range(ROUNDS):
        chance = random.Random(seed)
        table, before = chance.choice(list(CLEAN)), stocked.version
        # A sound file rides along, to show whether any part of a refused load gets in.
        witness = stocked.write("holidays_witness.csv", f"calendar,date\nWITNESS{seed},2024-01-01\n")
        try:
            stocked.load(
                witness, stocked.write(f"{table}.csv", damage(chance, table)), release_date=date(2025, 1, 1)
            )
        except InputError:
            assert stocked.version == before, seed
            outcomes.add("refused")
        else:
            assert stocked.version == before + 1, seed
            outcomes.add("loaded")
    assert outcomes == {"refused", "loaded"}
