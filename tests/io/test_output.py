from pathlib import Path

import pytest

from kalrec import InputError
from kalrec._core.files.output import write


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "old"
    path.write_text("old")
    return path


def test_replaces_a_file_and_keeps_its_mode(old):
    old.chmod(0o600)
    write(old, b"new")
    assert (old.read_text(), old.stat().st_mode & 0o777) == ("new", 0o600)
    assert list(old.parent.iterdir()) == [old]


@pytest.mark.parametrize("link", [Path.symlink_to, Path.hardlink_to])
def test_an_input_is_not_overwritten_under_another_name(old, link):
    other = old.with_name("other")
    link(other, old)
    with pytest.raises(InputError, match="is an input"):
        write(other, b"new", inputs=[old])
    assert other.read_text() == "old"


def test_an_interrupted_write_leaves_nothing_behind(old, monkeypatch):
    def interrupt(path, content):
        path.write_text("half")
        raise KeyboardInterrupt

    monkeypatch.setattr(Path, "write_bytes", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write(old, b"new")
    assert [path.read_text() for path in old.parent.iterdir()] == ["old"]


@pytest.mark.parametrize(("name", "message"), [("", "not a file"), ("absent/new", "no folder")])
def test_a_path_that_cannot_be_a_file_is_refused(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        write(tmp_path / name, b"new")
