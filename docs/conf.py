"""Settings of the site, which `python3 run.py docs` builds.

Sphinx's source folder is the root of the repository, so a relative link means the same on the site as it does there.
"""

import sys
from importlib import metadata
from pathlib import Path

from numpydoc.xref import DEFAULT_LINKS

DOCS = Path(__file__).resolve().parent
sys.path[:0] = [str(DOCS / "_sphinx"), str(DOCS.parent)]

project = "kalrec"
release = metadata.version("kalrec")
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "numpydoc", "navigation", "reference"]

root_doc = "README"
include_patterns = ["README.md", "docs/**", "examples/**", "legacy_listings/**", "python/kalrec/datasets/data/*.md"]
exclude_patterns = [".*", "build", "dist"]

# The sidebar, as patterns of paths under docs/. A page that none of them matches fails the build.
navigation = {
    "Tutorials": [
        "tutorials/fill-and-forecast.md",
        "tutorials/loads-and-trends.md",
        "tutorials/river-forecast.md",
        "tutorials/scenarios.md",
        "tutorials/published-figures.md",
        "tutorials/old-programs.md",
    ],
    "Get started": ["install.md", "coming-from.md", "glossary.md", "../examples/README.md"],
    "Read data": ["files.md", "times.md", "agencies.md", "data.md", "../python/kalrec/datasets/data/README.md"],
    "Look at a record": ["correlations.md", "statistics.md"],
    "Fit, forecast and fill": [
        "arima.md",
        "choosing.md",
        "combining.md",
        "non-detects.md",
        "interventions.md",
        "model-files.md",
        "many.md",
    ],
    "Rivers and loads": ["loads.md", "rivers.md", "hydrology.md"],
    "Models of your own": ["statespace.md", "linear-models.md"],
    "Plan": ["projections.md"],
    "Look something up": ["api.md", "commands.md", "limits.md"],
    "Decide whether to trust it": ["validation.md", "method.md", "performance.md"],
    "Run the original programs": ["programs-1987.md", "tsfp.md", "../examples/*/README.md", "ports-projection.md"],
    "Call or study the routines": [
        "ports.md",
        "ports-tsfp.md",
        "fortran.md",
        "../legacy_listings/README.md",
        "exercises.md",
    ],
    "Change it": ["contributing.md"],
}
navigation_below = {
    "api.md": [f"reference/kalrec{module}.rst" for module in ("", ".hydrology", ".statespace", ".datasets", ".*")],
    "../legacy_listings/README.md": ["../legacy_listings/[!R]*.md", "../legacy_listings/*/*.md"],
}

myst_heading_anchors = 4
highlight_language = "none"
smartquotes = False  # it would turn the two hyphens of a flag into a dash

default_role = "py:obj"
autodoc_typehints = "none"  # the docstrings give the types in words
autodoc_use_legacy_class_based = True
autosummary_generate = False
numpydoc_show_class_members = False
numpydoc_class_members_toctree = False
numpydoc_attributes_as_param_list = True
# Of the words in a type, only kalrec's classes become links. Others would need the network, for intersphinx.
numpydoc_xref_param_type = True
numpydoc_xref_ignore = "all"
numpydoc_xref_aliases = {word: f":emphasis:`{word}`" for word in DEFAULT_LINKS}
toc_object_entries_show_parents = "hide"

html_theme = "pydata_sphinx_theme"
html_title = f"kalrec {release}"
html_copy_source = False
html_show_copyright = False
html_static_path = ["_sphinx/static"]
html_css_files = ["kalrec.css"]
templates_path = ["_sphinx/templates"]
html_sidebars = {"**": ["whole-navigation"]}
html_theme_options = {"navbar_center": [], "secondary_sidebar_items": ["page-toc"]}
