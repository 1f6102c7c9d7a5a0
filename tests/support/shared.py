"""Third-party data for checking, which is kept beside the checkout and never in it."""

import os
from pathlib import Path

import pytest

_DATA = Path(os.environ.get("BONDLOOM_CHECK_DATA") or Path(__file__).parents[3] / "shared" / "data")


def shared_data(relative):
    """The path of a file or folder there. The test is skipped if it is absent."""
    path = _DATA / relative
    if not path.exists():
        pytest.skip(f"third-party data {relative} is absent; BONDLOOM_CHECK_DATA names its folder")
    return path
