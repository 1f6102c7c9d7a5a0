"""The commands, as a user runs them, on real workers."""

import csv
import json
import shutil

import pyarrow.csv
import pytest

import bondloom as library
from tests.support import small
from tests.support.cluster import bondloom
from tests.support.markets import tables


def write(folder, **rows):
    folder.mkdir(exist_ok=True)
    for name, table in tables(**rows).items():
        pyarrow.csv.write_csv(table, folder / f"{name}.csv")
    return folder


def parsed(done):
    return json.loads(done.stdout)


@pytest.fixture(scope="module")
def ran(cluster, tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    cluster.bondloom("load", write(folder / "inputs", **small.rows("2023-04-28")))
    done = cluster.bondloom("run", small.index_file(folder), "--to", "2023-04-14")
    assert done.stdout == "small: published 2022-12-31 to 2023-04-14 as versions 1 to 2\n"
    return cluster


def test_show_prints_full_precision_and_python_reads_the_same(ran):
    asked = ("show", "small", "levels", "--date", "2023-01-20", "--sub-index", "overall", "--format")
    (row,) = parsed(ran.bondloom(*asked, "json"))
    (line,) = csv.DictReader(ran.bondloom(*asked, "csv").stdout.splitlines())
    frame = library.open_store(ran.store).read("small", "levels", start="2023-01-20", end="2023-01-20")
    assert row["total_return"] == pytest.approx(100 * 180.2 / 179.99, rel=1e-15)
    assert row["total_return"] == float(line["total_return"]) == frame["total_return"][0]


def test_analytics_needs_no_index(ran):
    rows = parsed(ran.bondloom("analytics", "--date", "2023-01-16", "--format", "json"))
    years = 12 - 1 / 360
    assert (rows[1]["id"], rows[1]["yield"]) == ("B", pytest.approx(100 * (2 ** (1 / years) - 1)))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("show small level", "no table 'level'"),
        ("show small levels --version 99", "no version 99"),
        ("show small levels --date 01/02/2023", "YYYY-MM-DD"),
        ("show small levels --date 2023-01-02 --to 2023-01-03", "not both"),
        ("versions gemx", "gemx is not published"),
        ("run nothing --to 2023-01-31", "no index 'nothing'"),
        ("whatif small --set cutoff_days", "KEY=VALUE"),
        ("export small --file prices --out {tmp}", "no publication file 'prices'"),
        ("demo --dir {tmp}", "holds other data"),
    ],
)
def test_bad_usage_exits_2_with_its_cause(ran, tmp_path, words, message):
    done = ran.bondloom(*words.format(tmp=tmp_path).split(), expect=2)
    assert message in done.stderr
    assert not done.stdout


def test_a_preview_and_a_whatif_add_no_version(ran):
    before = parsed(ran.bondloom("versions", "small", "--format", "json"))
    preview = parsed(ran.bondloom("preview", "small", "--date", "2023-03-28", "--format", "json"))
    assert [row["subject"] for row in preview["joiners"]] == ["C"]
    tried = parsed(ran.bondloom("whatif", "small", "--set", "screens.min_amount=1.5e9", "--format", "json"))
    assert tried["summary"][0]["whatif"] == 0
    assert parsed(ran.bondloom("versions", "small", "--format", "json")) == before


def test_a_correction_from_load_to_diff(ran, tmp_path):
    library.load(write(tmp_path / "fix", prices=[("2023-02-07", "B", 49)]), store=ran.store)
    assert (
        "restatement is pending from 2023-02-07" in ran.bondloom("run", "small", "--to", "2023-04-14").stderr
    )
    assert "as version 3" in ran.bondloom("restate", "small", "--reason", "typo").stdout
    changed = parsed(ran.bondloom("diff", "small", 2, 3, "--format", "json"))
    assert [(row["key"], row["after"]) for row in changed["inputs"]] == [("2023-02-07 B", 49)]
    assert "bit for bit" in ran.bondloom("verify").stdout


def test_a_flipped_byte_fails_verify_and_show(ran, tmp_path):
    store = shutil.copytree(ran.store, tmp_path / "store")
    path = json.loads((store / "indices/small/00000002.json").read_text())["tables"]["levels"][1]["path"]
    data = bytearray((store / path).read_bytes())
    data[len(data) // 2] ^= 1
    (store / path).write_bytes(data)
    assert path in bondloom("verify", store=store, expect=1).stdout
    refused = bondloom("--store", store, "show", "small", "levels", "--date", "2023-01-20", expect=1)
    assert path in refused.stderr
    assert not refused.stdout
