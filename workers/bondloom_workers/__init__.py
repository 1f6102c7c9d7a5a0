"""The Celery app, the embedded server and their supervision.

`run` is public, and so is `celery -A bondloom_workers`. The modules inside are not.
"""

from typing import Any

from bondloom_workers.trigger import run

__all__ = ["run"]


def __getattr__(name: str) -> Any:
    """`celery -A` asks for `app`. Building it needs a broker and the whole engine, so it waits until then."""
    if name == "app":
        from bondloom_workers.application import app

        return app
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
