"""`bondloom load`."""

from datetime import date
from pathlib import Path
from typing import Annotated, Any

import typer

from bondloom_cli import output
from bondloom_cli.options import DEFAULT_STORE, ConfigOption, Format, StoreOption, day_option, open_store


def _text(flag: str, metavar: str, help: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=help, show_default=False)


def load(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="Files or folders.")],
    withdraw: Annotated[
        bool, typer.Option("--withdraw", help="Remove these rows. Their key columns are enough.")
    ] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Check everything and commit nothing.")] = False,
    table: Annotated[
        str | None, _text("--table", "NAME", "The table, whatever the files are called.")
    ] = None,
    mapping: Annotated[
        str | None, _text("--mapping", "FILE", "A vendor's headings, constants and units, in TOML.")
    ] = None,
    date_order: Annotated[str | None, _text("--date-order", "dmy|mdy|ymd", "How to read 01/02/2024.")] = None,
    decimal: Annotated[str | None, _text("--decimal", "point|comma", "How to read 1,234 and 1.234.")] = None,
    encoding: Annotated[
        str | None, _text("--encoding", "NAME", "The code page of text that is not Unicode, such as cp1254.")
    ] = None,
    release_date: Annotated[
        date | None, day_option("--release-date", "The day an IMF or World Bank file became public.")
    ] = None,
    estimates: Annotated[
        bool, typer.Option("--estimates", help="Take IMF staff estimates for years that have ended.")
    ] = False,
    as_of: Annotated[date | None, day_option("--as-of", "The day of a fund holdings file's prices.")] = None,
    accept: Annotated[
        list[str] | None, _text("--accept", "price-scale|fx-rate", "Vouch for values that this check doubts.")
    ] = None,
    reason: Annotated[str | None, _text("--reason", "TEXT", "Recorded with the input version.")] = None,
    store: StoreOption = DEFAULT_STORE,
    config: ConfigOption = None,
) -> None:
    """Validate files or folders and commit one input version: all or nothing.

    A file or sheet is named after its table. Rows replace stored rows that have the same key. Downloads from
    the IMF, the World Bank and the ECB, rating histories and fund holdings are recognised as they are.
    """
    from bondloom.config import Config
    from bondloom.workflow import loading

    options = loading.LoadOptions(
        withdraw=withdraw,
        dry_run=dry_run,
        table=table,
        mapping=mapping,
        date_order=date_order,
        decimal=decimal,
        encoding=encoding,
        release_date=release_date,
        as_of=as_of,
        estimates=estimates,
        accept=tuple(accept or ()),
        reason=reason,
    )
    with output.progress_bars() as progress:
        report = loading.load(open_store(store), paths, options, progress, Config(config))
    for note in report.notes:
        output.note(f"note: {note}")
    for warning in report.warnings:
        output.warn(warning)
    column = "withdrawn" if withdraw else "rows"
    counts = [{"table": name, column: count} for name, count in report.rows.items()]
    output.print_rows(counts, Format.TABLE, ("table", column))
    if dry_run:
        output.say("Dry run: the files are valid, and nothing was committed.")
    elif report.changed:
        output.say(f"Committed input version {report.version}.")
    else:
        output.say(f"Nothing changed: input version {report.version} stands.")
