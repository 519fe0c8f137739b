import subprocess
import sys

import pytest

import kalrec


def test_every_public_name_resolves():
    assert all(hasattr(kalrec, name) for name in kalrec.__all__)
    assert set(kalrec.__all__) <= set(dir(kalrec))
    assert not hasattr(kalrec, "no_such_name")


@pytest.mark.parametrize("package", ["legacy", "projection", "statespace", "stats"])
def test_a_deferred_package_is_imported_on_first_use(package):
    loaded = f"print('kalrec.{package}' in sys.modules)"
    script = f"import sys, kalrec; {loaded}; kalrec.{package}; {loaded}"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["False", "True"]
