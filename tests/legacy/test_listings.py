"""The reader's guide: its links lead somewhere, and its programs run."""

import os
import re
import shlex
import shutil
import subprocess

import pytest

from locations import ROOT
from tools.toolchain import _conda_prefix, compilers

GUIDE = ROOT / "legacy_listings"
IDIOMS = GUIDE / "idioms"
OPTIONS = {".f": ["-std=legacy"], ".f90": ["-std=f2018", "-fcheck=bounds"]}
PRINTS = {
    "arithmetic_if": "1 2 3",
    "common": "12.00",
    "dimension": "31.0 28.0",
    "external": "12.00",
    "format": "12.50 1.25 -0.70",
    "hollerith": "FLOW OF LEAF RIVER",
    "packed": "11 21 31 22 32 33",
    "shared_do": "22",
}


@pytest.fixture(scope="module")
def compiler():
    if not (os.environ.get("FC") or shutil.which("gfortran") or _conda_prefix(ROOT).exists()):
        pytest.skip("there is no Fortran compiler")  # `compilers` would install one
    return shlex.split(compilers(ROOT)["FC"])


@pytest.mark.parametrize("form", OPTIONS)
@pytest.mark.parametrize("idiom", sorted({path.stem for path in IDIOMS.glob("*.f*")} | set(PRINTS)))
def test_both_forms_of_an_idiom_print_the_answer(compiler, tmp_path, idiom, form):
    source, program = IDIOMS / f"{idiom}{form}", tmp_path / "idiom"
    subprocess.run([*compiler, *OPTIONS[form], source, "-o", program], cwd=tmp_path, check=True)
    cards = source.with_suffix(".cards")
    done = subprocess.run(
        [program], input=cards.read_bytes() if cards.exists() else b"", capture_output=True, check=True
    )
    assert done.stdout.decode().split() == PRINTS[idiom].split()


def anchors(page):
    """GitHub's names for a page's headings, in which a repeat gets a number."""
    titles = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    names = [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]
    return {f"{name}-{names[:i].count(name)}".removesuffix("-0") for i, name in enumerate(names)}


@pytest.mark.parametrize("page", sorted(GUIDE.rglob("*.md")), ids=lambda page: str(page.relative_to(GUIDE)))
def test_every_link_leads_to_a_file_and_a_heading(page):
    links = re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text(encoding="utf-8"))
    assert links
    for path, anchor in links:
        assert (page.parent / path).is_file(), path
        assert not anchor or anchor in anchors(page.parent / path), (path, anchor)
