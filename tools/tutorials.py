"""Run the tutorials, and rewrite the outputs and charts that they show.

    python3 run.py python tools/tutorials.py [PAGE ...]

A page's `python` and `sh` blocks run in order, in a folder that holds only a copy of examples/. The `text` block
straight after one is what it prints, and a block without one must print nothing. A chart is a file that the code saves
under the name by which the page links to it in docs/images.
"""

import contextlib
import io
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
from PIL import Image

import kalrec

ROOT = Path(__file__).resolve().parent.parent
PAGES = sorted(ROOT.glob("docs/tutorials/*.md"))
CHART_WIDTH = 1100  # pixels, which is more than the site's column

STEP = re.compile(
    r"^```(?P<language>python|sh)\n(?P<code>.*?)^```\n"
    r"(?:\n(?:<!-- within (?P<percent>[\d.]+)%: [^\n]+ -->\n)?```text\n(?P<output>.*?)^```\n)?",
    re.DOTALL | re.MULTILINE,
)
CHART = re.compile(r"!\[[^\]]*\]\(\.\./images/([^)]+)\)")
FIGURE = re.compile(r"([-+]?\d+(?:,\d{3})*(?:\.\d+)?(?:[eE][-+]?\d+)?)")
WHOLE = re.compile(r"[-+]?\d+")


class Step(NamedTuple):
    """A block of code in a page, and what it printed."""

    block: re.Match[str]
    printed: str

    @property
    def shown(self) -> str:
        return self.block["output"] or ""

    @property
    def holds(self) -> bool:
        return agrees(self.shown, self.printed, self.block["percent"] or "0")


def agrees(shown: str, printed: str, percent: str = "0") -> bool:
    """Whether the words are the same, and each figure is within one in its last digit or within `percent` of itself.

    Bare whole numbers are years, counts and orders, so two of them must be equal.
    """
    old, new = FIGURE.split(shown), FIGURE.split(printed)
    if [words.split() for words in old[::2]] != [words.split() for words in new[::2]]:
        return False
    for pair in zip(old[1::2], new[1::2], strict=True):
        was, now = (Decimal(figure.replace(",", "")) for figure in pair)
        last_digit = Decimal(1).scaleb(min(int(figure.as_tuple().exponent) for figure in (was, now)))
        allowed = 0 if all(map(WHOLE.fullmatch, pair)) else max(last_digit, abs(was) * Decimal(percent) / 100)
        if abs(now - was) > allowed:
            return False
    return True


def run(page: Path, folder: Path) -> Iterator[Step]:
    """Run the page's blocks in `folder`, where its charts are left."""
    shutil.copytree(ROOT / "examples", folder / "examples")
    namespace: dict[str, Any] = {}
    for block in STEP.finditer(page.read_text("utf-8")):
        with contextlib.chdir(folder):
            code = block["code"]
            printed = _python(code, page.name, namespace) if block["language"] == "python" else _shell(code)
        yield Step(block, "".join(f"{line.rstrip()}\n" for line in printed.strip("\n").splitlines()))


def charts(page: Path) -> list[str]:
    return CHART.findall(page.read_text("utf-8"))


def rewrite(page: Path) -> None:
    text = page.read_text("utf-8")
    with tempfile.TemporaryDirectory() as folder:
        for step in reversed(list(run(page, Path(folder)))):
            if step.block["output"] is not None:
                start, end = step.block.span("output")
                text = text[:start] + step.printed + text[end:]
                if not step.holds:
                    print(f"{page.name}: check the prose around this new output:\n{step.printed}")
            elif step.printed:
                sys.exit(f"{page.name} needs an empty text block for this output:\n{step.printed}")
        for name in charts(page):
            with Image.open(Path(folder, name)) as drawn:
                chart = drawn.convert("RGB")
            chart.thumbnail((CHART_WIDTH, chart.height), Image.Resampling.LANCZOS)
            chart.quantize(method=Image.Quantize.MAXCOVERAGE).save(ROOT / "docs" / "images" / name, optimize=True)
    page.write_text(text, "utf-8", newline="\n")


def _python(code: str, name: str, namespace: dict[str, Any]) -> str:
    plt.switch_backend("agg")
    with contextlib.redirect_stdout(io.StringIO()) as printed, warnings.catch_warnings():
        warnings.simplefilter("always", kalrec.KalrecWarning)
        show = warnings.showwarning

        def print_ours(message: Warning | str, category: type[Warning], *where: Any) -> None:
            if issubclass(category, kalrec.KalrecWarning):
                print(f"KalrecWarning: {message}")
            else:
                show(message, category, *where)

        warnings.showwarning = print_ours  # type: ignore[assignment]
        exec(compile(code, name, "exec"), namespace)
    plt.close("all")
    return printed.getvalue()


def _shell(code: str) -> str:
    script = f'kalrec() {{ {shlex.quote(sys.executable)} -m kalrec "$@"; }}\n{code}'
    done = subprocess.run(
        ["sh", "-ec", script],
        env=os.environ | {"PYTHONUNBUFFERED": "1", "PYTHONUTF8": "1"},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )
    return done.stdout + (f"[exit status {done.returncode}]\n" if done.returncode else "")


if __name__ == "__main__":
    for chosen in [Path(name).resolve() for name in sys.argv[1:]] or PAGES:
        rewrite(chosen)
