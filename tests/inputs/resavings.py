"""The ways in which people and their programs save a table again. Each takes rows of cells and gives bytes."""

import csv
import gzip
import io
import re
import zipfile
from datetime import date

import pyarrow as pa
import pyarrow.parquet as pq
import xlsxwriter


def is_date(cell):
    return bool(re.fullmatch(r"\d{4}-\d\d-\d\d", cell))


def is_number(cell):
    return bool(re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?", cell))


def text(rows, encoding="utf-8", **dialect):
    out = io.StringIO()
    csv.writer(out, **{"lineterminator": "\n"} | dialect).writerows(rows)
    return out.getvalue().encode(encoding)


def changed(rows, test, change):
    return [rows[0], *([change(cell) if test(cell) else cell for cell in row] for row in rows[1:])]


def dated(rows, pattern):
    return changed(rows, is_date, lambda cell: date.fromisoformat(cell).strftime(pattern))


def grouped(rows, group, decimal):
    def regroup(cell):
        whole, _, fraction = cell.partition(".")
        digits = "-" * whole.startswith("-") + f"{abs(int(whole)):,}".replace(",", group)
        return f"{digits}{decimal}{fraction}0" if fraction else digits

    return changed(rows, is_number, regroup)


def typed(cell):
    return date.fromisoformat(cell) if is_date(cell) else float(cell) if is_number(cell) else cell or None


def workbook(sheets, convert=typed, **options):
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"default_date_format": "dd/mm/yyyy"} | options) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, [convert(cell) for cell in row])
    return out.getvalue()


def parquet(table):
    out = io.BytesIO()
    pq.write_table(table, out)
    return out.getvalue()


def typed_parquet(rows):
    def column(cells):
        values = [typed(cell) for cell in cells]
        return values if len({type(value) for value in values} - {type(None)}) < 2 else list(cells)

    return parquet(pa.table({name: column(cells) for name, *cells in zip(*rows, strict=True)}))


def zipped(members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return out.getvalue()


def _framed(rows):
    return [["Vendor export, all markets"], [], *rows[:2], [], *rows[2:], [], ["Source: a vendor"]]


def _serial(cell):
    return str((date.fromisoformat(cell) - date(1899, 12, 30)).days)


RESAVINGS = {
    "tabs": lambda rows: text(rows, delimiter="\t"),
    "pipes": lambda rows: text(rows, delimiter="|"),
    "excel utf-8": lambda rows: text(rows, "utf-8-sig", lineterminator="\r\n"),
    "old mac": lambda rows: text(rows, lineterminator="\r"),
    "unicode text": lambda rows: text(rows, "utf-16", delimiter="\t", lineterminator="\r\n"),
    "utf-16-le unmarked": lambda rows: text(rows, "utf-16-le"),
    "utf-16-be unmarked": lambda rows: text(rows, "utf-16-be"),
    "windows-1252": lambda rows: text(rows, "cp1252"),
    "all quoted": lambda rows: text(rows, quoting=csv.QUOTE_ALL),
    "padded": lambda rows: text([[f" {cell} " for cell in row] for row in rows]),
    "trailing separators": lambda rows: text([[*row, "", ""] for row in rows]),
    "sep line": lambda rows: b"sep=;\n" + text(rows, delimiter=";"),
    "german": lambda rows: text(dated(grouped(rows, ".", ","), "%d. %b %Y"), delimiter=";"),
    "french": lambda rows: text(grouped(rows, "\u202f", ","), delimiter=";"),
    "swiss": lambda rows: text(grouped(rows, "'", "."), delimiter=";"),
    "thousands commas": lambda rows: text(grouped(rows, ",", ".")),
    "month names": lambda rows: text(dated(rows, "%B %d, %Y")),
    "short years": lambda rows: text(dated(rows, "%d-%b-%y")),
    "compact dates": lambda rows: text(dated(rows, "%Y%m%d")),
    "timestamps": lambda rows: text(dated(rows, "%Y-%m-%dT00:00:00+02:00")),
    "excel serials": lambda rows: text(changed(rows, is_date, _serial)),
    "n/a": lambda rows: text(changed(rows, "".__eq__, lambda _: "n/a")),
    "dashes": lambda rows: text(changed(rows, "".__eq__, lambda _: "--")),
    "titled headings": lambda rows: text([[h.replace("_", " ").title() for h in rows[0]], *rows[1:]]),
    "reversed": lambda rows: text([row[::-1] for row in [rows[0], *rows[:0:-1]]]),
    "title and footer": lambda rows: text(_framed(rows)),
    "joined files": lambda rows: text(rows[:2]) + text([rows[0], *rows[2:]], "utf-8-sig"),
    "one column": lambda rows: text([[line] for line in text(rows).decode().splitlines()]),
    "gzip": lambda rows: gzip.compress(text(rows), mtime=0),
    "zip": lambda rows: zipped({"export/data.csv": text(rows), "__MACOSX/._data.csv": b"\0"}),
    "xlsx": lambda rows: workbook({"Sheet1": rows}),
    "xlsx of text": lambda rows: workbook({"Sheet1": _framed(rows)}, str),
    "xlsx from 1904": lambda rows: workbook({"Sheet1": rows}, date_1904=True),
    "parquet": typed_parquet,
    "parquet of text": lambda rows: parquet(pa.table({n: cells for n, *cells in zip(*rows, strict=True)})),
}
