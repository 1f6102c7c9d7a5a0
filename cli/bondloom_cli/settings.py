"""Reading `--set KEY=VALUE`."""

import tomllib
from collections.abc import Mapping, Sequence
from typing import Any

from bondloom.errors import InputError


def read_settings(settings: Sequence[str], rules: Mapping[str, Any]) -> dict[str, Any]:
    """The changes, as nested tables. `rules` are those in force, and tell which keys hold lists."""
    from bondloom.rules.definition import overlay

    changes: dict[str, Any] = {}
    for setting in settings:
        key, equals, text = setting.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {setting}: write it as KEY=VALUE")
        names = [name.strip() for name in key.split(".")]
        value, text = _value(text), text.strip()
        # A shell turns ["USD","EUR"] into [USD,EUR].
        if not isinstance(value, list) and _is_list(rules, names, text):
            items = text.removeprefix("[").removesuffix("]").split(",")
            value = [_value(item) for item in items if item.strip()]
        for name in reversed(names):
            value = {name: value}
        changes = overlay(changes, value)
    return changes


def _value(text: str) -> Any:
    """As TOML, and as plain text if it is not."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text.strip()


def _is_list(rules: object, names: Sequence[str], text: str) -> bool:
    """Where the key has no value yet, brackets decide."""
    for name in names:
        rules = rules.get(name) if isinstance(rules, Mapping) else None
    return text.startswith("[") if rules is None else isinstance(rules, list | tuple | set | frozenset)
