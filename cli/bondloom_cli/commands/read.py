"""Commands that print tables: show, analytics and versions."""

from typing import Annotated

import typer

from bondloom.config import Config, index_id
from bondloom_cli.options import (
    DEFAULT_STORE,
    ConfigOption,
    DateOption,
    Format,
    FormatOption,
    FromOption,
    IndexArgument,
    StoreOption,
    ToOption,
    VersionOption,
    open_store,
    period,
)
from bondloom_cli.output import note, print_rows, print_table

_TABLES = "levels, constituents, countries, decisions, underlyings, warnings or checks."


def show(
    index: IndexArgument,
    table: Annotated[str, typer.Argument(metavar="TABLE", help=_TABLES)],
    day: DateOption = None,
    first: FromOption = None,
    last: ToOption = None,
    version: VersionOption = None,
    sub_index: Annotated[
        str | None, typer.Option(help="Only this series, such as overall or country=BR.")
    ] = None,
    format: FormatOption = Format.TABLE,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Print a published table."""
    from bondloom.store.snapshots import History, only

    snapshot = History(open_store(store), index_id(index)).snapshot(version)
    rows = snapshot.published(table, *period(day, first, last))
    if sub_index and rows.num_rows:
        rows = only(rows, sub_index=sub_index)
    print_table(rows, format)
    if not rows.num_rows:
        manifest = snapshot.manifest
        daily = table in ("levels", "underlyings", "warnings", "checks")
        hint = "" if daily else f", and {table} has rows on rebalancing dates only"
        note(
            f"no rows: version {manifest.version} runs from {manifest.base_date} to {manifest.through}{hint}"
        )


def analytics(
    day: DateOption = None,
    first: FromOption = None,
    last: ToOption = None,
    format: FormatOption = Format.TABLE,
    store: StoreOption = DEFAULT_STORE,
    config: ConfigOption = None,
) -> None:
    """Print accrued interest, yield and risk for every loaded price."""
    from bondloom.valuation.analytics import bond_analytics
    from bondloom.workflow.pins import latest_market

    market = latest_market(open_store(store), Config(config))
    market.require("prices", "analytics")
    rows = bond_analytics(market, *period(day, first, last))
    print_table(rows, format)
    if not rows.num_rows:
        note("no rows: prices are loaded from {} to {}".format(*market.date_range("prices") or ()))


def versions(
    index: IndexArgument, format: FormatOption = Format.TABLE, store: StoreOption = DEFAULT_STORE
) -> None:
    """List an index's versions."""
    from bondloom.store.snapshots import History, version_rows

    print_rows(version_rows(History(open_store(store), index_id(index))), format)
