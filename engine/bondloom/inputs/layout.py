"""Finding a table in a sheet: under its titles, above its footers, between its blank rows."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bondloom.arrays import Bools
from bondloom.inputs import headers
from bondloom.inputs.batches import Draft, Origin
from bondloom.inputs.cells import as_text, coded, exact, tidy
from bondloom.inputs.dates import readings
from bondloom.inputs.findings import Findings, Problem, Unreadable, plural, quoted, some
from bondloom.inputs.headers import plain
from bondloom.inputs.mapping import VendorMapping
from bondloom.inputs.sheets import Body, Sheet
from bondloom.inputs.tables import InputTable

_FOOTER_ROWS = 50
_FOOTER = re.compile(
    r"[#*©]|//|[-=_]{3}|(grand |sub)?totals?\b|sum\b|sources?\b|notes?\b|generated\b|exported\b|printed\b"
    r"|copyright\b|disclaimer\b|page \d|end\b|eof$|(row )?count\b|\(?\d+ (rows?|records?)\b",
    re.IGNORECASE,
)
_ROW_NUMBERS = frozenset({"", "unnamed0", "indexlevel0"})


def draft_table(
    sheet: Sheet, spec: InputTable, mapping: VendorMapping, withdraw: bool, findings: Findings
) -> Draft:
    head = sheet.head()
    at = headers.header_row(spec, head, mapping.columns)
    needed = [name for name in spec.required if name in spec.key or not withdraw]
    if at is None:
        raise Unreadable(f"no header row was found: {spec.name} needs the columns {', '.join(needed)}")
    header = [tidy(cell) for cell in head[at]]
    found = headers.positions(spec, header, mapping.columns)
    _check_header(spec, header, at + 1, found, needed, mapping)
    _check_titles(sheet.label, head[:at], len(found), findings)
    numeric = [
        found[field.name] for field in spec.schema if field.name in found and field.type == pa.float64()
    ]
    body = sheet.body(at, numeric)
    data = data_rows(sheet, body, header, findings)
    _check_unused(sheet.label, spec, header, at + 1, found, mapping, body, data, findings)
    numbers = np.flatnonzero(data).astype(np.int32) + np.int32(body.first_row)
    cells = {name: _kept(body.columns[position], data) for name, position in found.items()}
    for name, value in mapping.constants.items():
        cells[name] = pa.repeat(exact(value) if isinstance(value, float) else str(value), len(numbers))
    for name, replacements in mapping.values.items():
        if name in cells:
            cells[name] = _replaced(cells[name], replacements)
    origin = Origin(sheet.label, {name: header[position] for name, position in found.items()})
    return Draft(spec, origin, cells, numbers, sheet.separator)


def _kept(column: Any, data: Bools) -> Any:
    return column if data.all() else column.filter(data)


def _replaced(column: Any, replacements: Mapping[str, str]) -> Any:
    cells = coded(column)
    return pa.array([replacements.get(text, text) for text in cells.distinct], pa.string()).take(cells.codes)


def _check_header(
    spec: InputTable,
    header: Sequence[str],
    row: int,
    found: Mapping[str, int],
    needed: Sequence[str],
    mapping: VendorMapping,
) -> None:
    headers.require_distinct(header, found.values(), row)
    missing = [n for n in dict.fromkeys([*needed, *mapping.columns]) if n not in found | mapping.constants]
    if missing:
        raise Unreadable(
            f"missing column {', '.join(mapping.columns.get(name, name) for name in missing)}, which "
            f"{spec.name} needs; the header has {some(map(quoted, filter(None, header)), 12)}. "
            "Other headings take a --mapping file",
            row,
        )
    for name in mapping.constants.keys() & found.keys():
        raise Unreadable("the mapping file makes this a constant, but the file has it too", row, name)


def _check_titles(label: str, rows: Sequence[Sequence[str]], width: int, findings: Findings) -> None:
    """Rows above the header are titles, unless they look like data that was sorted together with it."""
    for at, row in enumerate(rows):
        filled = [tidy(cell) for cell in row if tidy(cell)]
        if len(filled) >= max(width, 3) and any(map(readings, filled)) and not _FOOTER.match(filled[0]):
            findings.warn(label, "skipped: it is above the header, though it looks like data", at + 1)
        elif filled and re.search(r"\b(thousands|[mb]illions?|000s)\b", " ".join(filled), re.IGNORECASE):
            cause = f"the title {quoted(' '.join(filled))} names a unit, which only a --mapping file applies"
            findings.warn(label, cause, at + 1)


def _filled(column: Any) -> Bools:
    if pa.types.is_dictionary(column.type):
        return coded(column).where(bool)
    if column.type == pa.string():
        filled = pc.not_equal(pc.utf8_trim(column, " \t\xa0\x1a\ufeff"), "").fill_null(False)
    else:
        filled = column.is_valid()
    found: Bools = filled.to_numpy(zero_copy_only=False)
    return found


def _row(body: Body, at: int) -> list[str]:
    return [tidy(as_text(column.slice(at, 1))[0].as_py()) for column in body.columns]


def data_rows(sheet: Sheet, body: Body, header: Sequence[str], findings: Findings) -> Bools:
    """Which rows are data: not blank, a repeated header, a comment or a footer. Rows that are too long are errors."""
    data = _filled(body.columns[0])
    for column in body.columns[1:]:
        if not data.all():
            data = data | _filled(column)
    data = data.copy()
    if sheet.is_typed:
        return data
    first = plain(header[0])
    odd = coded(body.columns[0]).where(lambda text: text.startswith("#") or (first and plain(text) == first))
    remarks = []
    for at in np.flatnonzero(odd & data)[:10_000].tolist():
        cells = _row(body, at)
        if [plain(cell) for cell in cells if cell] == [plain(cell) for cell in header if cell]:
            data[at] = False
        elif cells[0].startswith("# ") and _is_remark(cells, header):
            remarks.append(at)
    for at in np.flatnonzero(data)[: -_FOOTER_ROWS - 1 : -1].tolist():
        if not _is_remark(_row(body, at), header):
            break
        remarks.append(at)
    for at in sorted(set(remarks)):
        data[at] = False
        text = quoted(" ".join(filter(None, _row(body, at))))
        findings.note(sheet.label, f"skipped as a footer or comment: {text}", body.first_row + at)
    return _of_right_width(sheet, body, header, data, findings)


def _is_remark(cells: Sequence[str], header: Sequence[str]) -> bool:
    """Prose or a total. A row of data has a date, and one cut short is a date or an id with nothing after it."""
    filled = [cell for cell in cells if cell]
    width = sum(map(bool, header))
    dated = any(re.search(r"\d[-/. ]\w+[-/., ]+\d", cell) and readings(cell) for cell in filled)
    if _FOOTER.match(filled[0]):
        return not dated or (len(filled) == 2 < width and not filled[0].startswith("#"))
    words = re.findall(r"\b[^\W\d_]{2,}\b", filled[0])
    return (
        not dated
        and len(filled) < width
        and len(words) > 1
        and not re.match(r"\d|.*[;|\t].*[;|\t]", filled[0])
    )


def _of_right_width(
    sheet: Sheet, body: Body, header: Sequence[str], data: Bools, findings: Findings
) -> Bools:
    width = max(at for at, heading in enumerate(header) if heading) + 1

    def problem(cause: str) -> Any:
        return lambda at: Problem(sheet.label, cause, body.first_row + at)

    long = np.zeros(len(data), bool)
    for column in body.columns[width:]:
        long |= data & _filled(column)
    cause = f"has more cells than the header's {width}: a separator inside a cell needs quotation marks"
    findings.each(np.flatnonzero(long), problem(cause))
    if sheet.separator and body.widths is not None:
        short = np.flatnonzero(data & (body.widths < width))
        if sheet.ends_abruptly and short.tolist() == [len(data) - 1]:
            findings.each(short, problem("ends early, with no line break: the file looks cut short"))
            long[short] = True
        else:
            cause = f"has fewer cells than the header's {width}; the last are taken as blank"
            findings.each(short, problem(cause), warning=True)
    return data & ~long


def _check_unused(
    label: str,
    spec: InputTable,
    header: Sequence[str],
    row: int,
    found: Mapping[str, int],
    mapping: VendorMapping,
    body: Body,
    data: Bools,
    findings: Findings,
) -> None:
    """A heading that looks like a slip for an absent column is an error; any other is skipped aloud."""
    absent = [name for name in spec.schema.names if name not in found and name not in mapping.constants]
    ignored = {plain(heading) for heading in mapping.ignore}
    unknown = []
    for at, heading in enumerate(header):
        if at in found.values() or (heading and plain(heading) in ignored):
            continue
        if column := headers.likely_column(heading, absent):
            cause = (
                f"unknown column; did you mean {column}? If not, list it under `ignore` in a --mapping file"
            )
            findings.error(label, cause, row, heading)
        elif plain(heading) not in _ROW_NUMBERS:
            unknown.append(quoted(heading))
        elif (_filled(body.columns[at]) & data).any():
            unknown.append(f"number {at + 1}, which has no heading")
    if unknown:
        findings.warn(
            label, f"{plural(len(unknown), 'column')} not in {spec.name}, skipped: {some(unknown, 30)}"
        )
