"""`bondloom verify`."""

from typing import Annotated

import typer

from bondloom.errors import InputError
from bondloom_cli import running
from bondloom_cli.options import (
    DEFAULT_STORE,
    BrokerOption,
    ConfigOption,
    IndicesArgument,
    StoreOption,
    VersionOption,
    open_store,
    published_ids,
)
from bondloom_cli.output import say


def verify(
    indices: IndicesArgument = None,
    version: VersionOption = None,
    hashes_only: Annotated[bool, typer.Option("--hashes-only", help="Leave out the recomputation.")] = False,
    store: StoreOption = DEFAULT_STORE,
    broker: BrokerOption = None,
    config: ConfigOption = None,
) -> None:
    """Check every hash, then recompute a version from its pinned inputs, rules and calendars."""
    from bondloom.store.snapshots import History
    from bondloom.workflow.jobs import Order
    from bondloom.workflow.pins import latest_inputs
    from bondloom.workflow.verification import damage

    opened = open_store(store)
    ids = published_ids(store, indices, allow_none=True)
    if not ids:
        latest_inputs(opened)
    for index in ids:
        if not History(opened, index).numbers():
            raise InputError(f"{index} is not published in the store {opened.location}")
    count, faults = damage(opened, ids)
    for fault in faults:
        say(fault)
    if faults:
        raise typer.Exit(1)
    say(f"{count:,} files match their hashes")
    if hashes_only or not ids:
        return
    outcome = running.execute(
        store, broker, config, [Order(kind="verify", index=i, version=version) for i in ids]
    )
    running.print_results(outcome)
    if not all(result.ok for result in outcome.results.values()):
        raise typer.Exit(1)
