"""The `bondloom` command: its list of subcommands, and how failures end it."""

import inspect
import os
import sys
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated

import typer

from bondloom.errors import BondloomError
from bondloom_cli.commands import answers, files, load, read, run, runs, services, start, verify
from bondloom_cli.output import note

_COMMANDS = (
    *(start.demo, start.sample, load.load),
    *(run.run, run.restate, run.preview, run.whatif),
    *(read.show, read.analytics, read.versions, answers.explain, answers.diff, verify.verify),
    *(files.report, files.export),
    *(runs.runs, runs.resume, runs.cancel, runs.clean),
    *(services.up, services.worker, services.beat, services.flower),
)

app = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"bondloom {version('bondloom')}")
        raise typer.Exit


@app.callback()
def _settings(
    store: Annotated[str | None, typer.Option(help="A folder or an s3:// URL.")] = None,
    broker: Annotated[
        str | None, typer.Option(help="A Redis URL. Without one, bondloom brings its own.")
    ] = None,
    config: Annotated[Path | None, typer.Option(help="A folder laid over the packaged config.")] = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Bond and CDS indices from their rulebooks, as versioned snapshots. Start with `bondloom demo`.

    bondloom is independent of S&P. Its levels are not official.
    """
    # Subcommands read these settings from the environment, so the flags work on either side of their name.
    for name, value in (("STORE", store), ("BROKER_URL", broker), ("CONFIG", config)):
        if value is not None:
            os.environ[f"BONDLOOM_{name}"] = str(value)


def _taking_every_setting(command: Callable[..., None]) -> Callable[..., None]:
    """A script may give the same three flags to every command. One that a command has no use for is ignored."""
    signature = inspect.signature(command)
    unused = [name for name in ("store", "broker", "config") if name not in signature.parameters]

    @wraps(command)
    def call(**given: object) -> None:
        command(**{name: value for name, value in given.items() if name not in unused})

    hidden = Annotated[str | None, typer.Option(hidden=True)]
    added = [
        inspect.Parameter(n, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=hidden) for n in unused
    ]
    call.__signature__ = signature.replace(parameters=[*signature.parameters.values(), *added])  # type: ignore[attr-defined]
    return call


for _command in _COMMANDS:
    app.command()(_taking_every_setting(_command))


def main() -> None:
    try:
        app()
    except BondloomError as error:
        note(f"error: {error}")
        sys.exit(error.exit_code)
