"""Every example, and every Python snippet in the docs, runs as written, and the tutorials show what they print."""

import re
import runpy
import shutil

import pytest

import kalrec
from locations import ROOT
from tools import tutorials

SNIPPET = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")), *sorted(ROOT.glob("legacy_listings/**/*.md"))]
WITH_SNIPPETS = [page for page in PAGES if page not in tutorials.PAGES and SNIPPET.search(page.read_text("utf-8"))]


def relative(path):
    return str(path.relative_to(ROOT))


@pytest.mark.parametrize("example", sorted((ROOT / "examples").glob("*.py")), ids=relative)
def test_example_runs_and_prints(example, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(example), run_name="__main__")
    assert capsys.readouterr().out.strip()


@pytest.mark.parametrize("page", WITH_SNIPPETS, ids=relative)
def test_snippets_run_in_order(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for snippet in SNIPPET.findall(page.read_text("utf-8")):
        exec(compile(snippet, relative(page), "exec"), namespace)


@pytest.mark.parametrize("page", tutorials.PAGES, ids=relative)
def test_tutorial_shows_what_its_code_prints_and_draws(page, tmp_path):
    text = page.read_text("utf-8")
    if "```sh" in text and not shutil.which("sh"):
        pytest.skip("its commands need a POSIX shell")
    steps = list(tutorials.run(page, tmp_path))
    for step in steps:
        if not step.holds:
            assert step.printed == step.shown, "if the change is meant, run tools/tutorials.py"
    assert sum(bool(step.shown) for step in steps) == text.count("```text"), "an output follows no code"
    assert {chart.name for chart in tmp_path.glob("*.png")} == set(tutorials.charts(page)) != set()


@pytest.mark.parametrize(
    ("shown", "printed", "percent", "verdict"),
    [
        ("mean  0.25", "mean 0.26\n", "0", True),
        ("mean 0.25", "mean 0.27", "0", False),
        ("mean 0.25", "mean -0.25", "0", False),
        ("mean 0.25", "median 0.25", "0", False),
        ("mean 0.25", "mean nan", "50", False),
        ("0.25", "0.25 0.25", "0", False),
        ("-0.00", "0.00", "0", True),
        ("197", "197.1", "0", True),
        ("197", "197.2", "0", False),
        ("1.2e-06", "1.4e-06", "0", False),
        ("129,703 kg", "131,000 kg", "2", True),
        ("129,703 kg", "133,000 kg", "2", False),
        ("1987-03-23", "1987-03-24", "10", False),
    ],
)
def test_outputs_are_compared_to_their_last_digit_or_their_stated_error(shown, printed, percent, verdict):
    assert tutorials.agrees(shown, printed, percent) is verdict


def test_a_stale_output_is_found_and_rewritten(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("```python\nprint(f'{2 / 3:.2f}')\n```\n\n```text\n0.50\n```\n\nProse.\n")
    assert [step.holds for step in tutorials.run(page, tmp_path)] == [False]
    tutorials.rewrite(page)
    assert page.read_text().endswith("```text\n0.67\n```\n\nProse.\n")


@pytest.mark.parametrize("page", PAGES, ids=relative)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`|^    .*?$", "", page.read_text("utf-8"), flags=re.DOTALL | re.MULTILINE)
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_api_page_has_every_public_name():
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    assert [name for name in kalrec.__all__ if f"`{name}`" not in page] == []
