"""From paths to parsed rows: which reader takes each file, and which table each sheet is."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from bondloom.inputs import headers
from bondloom.inputs.batches import Batch, Draft
from bondloom.inputs.delimited import DelimitedSheet
from bondloom.inputs.encodings import as_utf8
from bondloom.inputs.files import Document, documents
from bondloom.inputs.findings import Findings, Unreadable
from bondloom.inputs.layout import draft_table
from bondloom.inputs.mapping import VendorMapping
from bondloom.inputs.options import LoadOptions
from bondloom.inputs.parsing import parse
from bondloom.inputs.public import formats
from bondloom.inputs.public.request import Request
from bondloom.inputs.sheets import Sheet
from bondloom.inputs.stored import Stored
from bondloom.inputs.tables import TABLES


@dataclass
class Reading:
    """`batches` hold the sound rows; `bonds` holds faulty ones too. `bonds_unread` if some could not be read at all."""

    batches: list[Batch] = field(default_factory=list)
    bonds: list[Batch] = field(default_factory=list)
    bonds_unread: bool = False
    recognised: bool = False
    """Whether any table was found, even an empty one."""


def read(
    paths: Sequence[Path],
    options: LoadOptions,
    mapping: VendorMapping | None,
    stored: Stored,
    findings: Findings,
    progress: Callable[[float], None],
) -> Reading:
    """`progress` is told the share of bytes read."""
    reader = _Reader(_with_mapping(options, mapping), mapping, stored, findings)
    with TemporaryDirectory(prefix="bondloom-load-") as folder:
        found = [document for path in paths for document in documents(path, Path(folder), findings)]
        total, done = sum(document.size for document in found), 0
        for document in found:
            reader.read(document, Path(folder))
            done += document.size
            progress(done / total)
    reader.finish()
    return reader.reading


def _with_mapping(options: LoadOptions, mapping: VendorMapping | None) -> LoadOptions:
    """An option outranks the mapping file."""
    if mapping is None:
        return options
    return replace(
        options,
        table=mapping.table,
        date_order=options.date_order or mapping.date_order,
        decimal=options.decimal or mapping.decimal,
        encoding=options.encoding or mapping.encoding,
    )


class _Reader:
    def __init__(
        self, options: LoadOptions, mapping: VendorMapping | None, stored: Stored, findings: Findings
    ) -> None:
        self.reading = Reading()
        self._options, self._mapping, self._findings = options, mapping, findings
        self._request = Request(options, stored, findings)

    def read(self, document: Document, scratch: Path) -> None:
        try:
            sheets = self._sheets(document, scratch)
            public = None if self._mapping else formats.recognise(sheets, self._request)
            if public is not None:
                for draft in public:
                    self._add(draft)
                return
        except Unreadable as fault:
            self._refuse(document.label, document.titles, fault)
            return
        except OSError as error:
            self._refuse(document.label, document.titles, Unreadable(f"cannot be read: {error.strerror}"))
            return
        for sheet in self._tables_among(sheets):
            try:
                name = self._table_of(sheet)
                mapping = self._mapping or VendorMapping(table=name)
                draft = draft_table(sheet, TABLES[name], mapping, self._options.withdraw, self._findings)
                self._add(draft)
            except Unreadable as fault:
                self._refuse(sheet.label, sheet.titles, fault)

    def finish(self) -> None:
        for draft in formats.derived(self.reading.batches, self._request):
            self._add(draft)

    def _refuse(self, label: str, titles: Sequence[str], fault: Unreadable) -> None:
        self._findings.error(label, fault.cause, fault.row, fault.column)
        self.reading.bonds_unread |= "bonds" in (self._options.table, *map(headers.table_named, titles))

    def _sheets(self, document: Document, scratch: Path) -> list[Sheet]:
        if document.kind == "parquet":
            from bondloom.inputs.parquet_files import ParquetSheet

            return [ParquetSheet(document)]
        if document.kind == "workbook":
            from bondloom.inputs.workbooks import worksheets

            return worksheets(document, self._findings)
        text = as_utf8(document, self._options.encoding, scratch, self._findings)
        vendor = {headers.plain(name) for name in self._mapping.columns.values()} if self._mapping else set()
        headings = headers.COLUMN_WORDS | formats.HEADINGS | vendor
        return [DelimitedSheet(document.label, document.titles, text, headings)]

    def _tables_among(self, sheets: Sequence[Sheet]) -> Iterator[Sheet]:
        """Leaves out a workbook's sheets of notes: those with neither a table's name nor two of its headings."""
        renamed = self._mapping.columns if self._mapping else {}

        def is_table(sheet: Sheet) -> bool:
            return bool(headers.table_named(sheet.titles[0])) or any(
                len(headers.positions(spec, row, renamed)) > 1
                for row in sheet.head()
                for spec in TABLES.values()
            )

        tables = [sheet for sheet in sheets if len(sheets) == 1 or is_table(sheet)] or sheets
        for sheet in sheets:
            if sheet in tables:
                yield sheet
            else:
                self._findings.warn(sheet.label, "skipped: the sheet has no table's name or headings")

    def _table_of(self, sheet: Sheet) -> str:
        name = self._options.table or next(filter(None, map(headers.table_named, sheet.titles)), None)
        if name is None:
            raise Unreadable(
                f"unknown table: name the file or sheet after one of {', '.join(TABLES)}, "
                "or give --table or --mapping"
            )
        return name

    def _add(self, draft: Draft) -> None:
        self.reading.recognised = True
        if not len(draft.numbers):
            self._findings.note(draft.origin.label, f"holds no rows of {draft.spec.name}")
            return
        batch, sound = parse(
            draft, self._options, self._mapping or VendorMapping(table=draft.spec.name), self._findings
        )
        self.reading.batches.append(batch.keep(sound))
        if draft.spec.name == "bonds":
            self.reading.bonds.append(batch)
