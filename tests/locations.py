"""Where the tests' data are."""

from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
REFERENCE = ROOT / "tests" / "reference"


def external(name):
    """A data file that may not be redistributed, read from beside the checkout. Skips the test if it is absent."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"{name} is not distributed with kalrec, and ../shared/data does not have it")
    return path
