import pytest

from kalrec._core import progress


@pytest.mark.parametrize("terminal", [True, False])
def test_the_bar_is_drawn_only_on_a_terminal_and_wiped(terminal, capsys, monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: terminal)
    monkeypatch.setattr(progress, "_FIRST_DELAY", 0)
    assert list(progress.progress("abcd", "Work")) == list("abcd")
    drawn = capsys.readouterr().err
    if terminal:
        assert "Work [######..................] 1/4" in drawn
        assert drawn.split("\r")[-2].isspace()
    else:
        assert drawn == ""
