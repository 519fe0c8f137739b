"""The UK's National River Flow Archive: lines of keys and values, and then rows that have no line of names."""

import re

from kalrec.io._agency import Agency

KEY = re.compile(r'"?(file|database|station|dataType|data)"?([,;\t]) *"?(\w+)"?\2 *"?([^,;\t"]*)')


def _add_header(lines: list[str]) -> None:
    """The keys become comments, and the last of them makes way for the names."""
    if not any(map(KEY.match, lines[:10])):
        return
    keys = {(match[1], match[3]): (line, match) for line, match in enumerate(map(KEY.match, lines[:200])) if match}
    if ("dataType", "parameter") in keys:
        last, match = max(keys.values(), key=lambda found: found[0])
        names = ["date", keys["dataType", "parameter"][1][4] or "value", "flag"]
        lines[: last + 1] = [*(f"# NRFA {line}" for line in lines[:last]), match[2].join(names)]


AGENCY = Agency(
    recognises=lambda cells: any(comment.startswith("# NRFA ") for comment in cells.comments[:1]) and cells.has("flag"),
    add_header=_add_header,
    coded={"flag": "nrfa"},
    aliases=lambda cells: lambda name: {"Flow": ["discharge"], "Rainfall": ["rain", "precipitation"]}.get(name, []),
)
