"""What every task and command works with."""

import logging
from dataclasses import dataclass
from typing import Any

from bondloom.config import Config
from bondloom.store.store import Store
from bondloom_tasks.broker import Broker
from bondloom_tasks.settings import Settings

_LOG = logging.getLogger("bondloom")
_LOG.addHandler(logging.NullHandler())


@dataclass(frozen=True)
class Site:
    settings: Settings
    store: Store
    broker: Broker

    @property
    def config(self) -> Config:
        return Config(self.settings.config)


def site_of(task: Any) -> Site:
    """A worker's store and config come from its own settings. No message can name others."""
    site: Site = task.app.bondloom_site
    return site


def log(event: str, level: int = logging.INFO, /, **fields: Any) -> None:
    """One line of the structured log."""
    _LOG.log(level, event, extra={"fields": fields})
