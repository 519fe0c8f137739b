"""Give plain Markdown pages a sidebar and a home page, without any of Sphinx's markup in them."""

import re
import shutil
from pathlib import Path

from sphinx.application import Sphinx

LINK = re.compile(r"(?<=\]\()[^)#:\s]+(?=\))")


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_config_value("navigation", {}, "env")
    app.add_config_value("navigation_below", {}, "env")
    app.connect("source-read", link_folders_to_their_readmes)
    app.connect("source-read", add_toctrees)
    app.connect("build-finished", write_index)
    return {"parallel_read_safe": True}


def link_folders_to_their_readmes(app: Sphinx, page: str, source: list[str]) -> None:
    """A repository's browser shows a folder with its README, and the site does the same."""
    folder = (app.srcdir / page).parent

    def target(link: re.Match[str]) -> str:
        return f"{link[0].rstrip('/')}/README.md" if (folder / link[0] / "README.md").is_file() else link[0]

    source[0] = LINK.sub(target, source[0])


def add_toctrees(app: Sphinx, page: str, source: list[str]) -> None:
    if page == app.config.root_doc:
        for caption, patterns in app.config.navigation.items():
            source[0] += _toctree(_pages(app, patterns), f":caption: {caption}\n")
    for parent, patterns in app.config.navigation_below.items():
        if page in _pages(app, [parent]):
            source[0] += _toctree(_pages(app, patterns))


def write_index(app: Sphinx, error: Exception | None) -> None:
    if error is None and app.builder.format == "html":
        shutil.copyfile(app.outdir / f"{app.config.root_doc}.html", app.outdir / "index.html")


def _pages(app: Sphinx, patterns: list[str]) -> list[str]:
    """The pages that match, each once, in the order of the patterns."""
    paths = [path.resolve() for pattern in patterns for path in sorted(Path(app.confdir).glob(pattern))]
    return list(dict.fromkeys(path.relative_to(app.srcdir).with_suffix("").as_posix() for path in paths))


def _toctree(pages: list[str], options: str = "") -> str:
    entries = "".join(f"/{page}\n" for page in pages)
    return f"\n\n```{{toctree}}\n:hidden:\n{options}\n{entries}```\n" if pages else ""
