"""An RDB file of several sites, each with its own header and perhaps its own columns."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice, pairwise

import numpy as np
import pandas as pd

from kalrec.io._cells import Cells
from kalrec.io._sources.rows import COMMENT, refuse_if_many

FORMATS = re.compile(r"\d*[sdn](?:[\t,;]\d*[sdn])+[\t,; ]*")


def sections(lines: list[str]) -> list[range]:
    """The lines of each table that has rows, from its names. There are none unless the file has several headers."""
    top = list(islice((line for line in lines if line and not COMMENT.match(line)), 2))
    if len(top) < 2 or not FORMATS.fullmatch(top[1]):
        return []
    starts = [number - 1 for number, line in enumerate(lines) if number and FORMATS.fullmatch(line)]
    spans = [range(start, stop) for start, stop in pairwise([*starts, len(lines)])] if len(starts) > 1 else []
    return [span for span in spans if any(lines[i].strip() and not COMMENT.match(lines[i]) for i in span[2:])]


def stacked(tables: Sequence[Cells], comments: list[str]) -> Cells:
    """One table. Each site numbers its series, so columns are matched without it, and keep their first name."""
    names: dict[tuple[str, int], list[str]] = {}
    keys = [_keys(list(table.text.columns)) for table in tables]
    for table, own in zip(tables, keys, strict=True):
        for key, name in zip(own, table.text.columns, strict=True):
            names.setdefault(key, []).append(name)
    lines = np.concatenate([table.text.index for table in tables])
    refuse_if_many(len(lines) * len(names))
    positions, cells, row = {key: i for i, key in enumerate(names)}, np.full((len(lines), len(names)), "", object), 0
    for table, own in zip(tables, keys, strict=True):
        cells[row : row + len(table.text), [positions[key] for key in own]] = table.text.to_numpy()
        row += len(table.text)
    text = pd.DataFrame(cells, lines, pd.Index([first for first, *_ in names.values()], object), object, copy=False)
    aliases = {first: list(dict.fromkeys(others)) for first, *others in names.values()}
    notes = [note for table in tables for note in table.notes]
    return replace(tables[0], text=text, blank_lines=[], is_rdb=True, comments=comments, notes=notes, aliases=aliases)


def _keys(names: list[str]) -> list[tuple[str, int]]:
    """Each name without its number, and how many like it came before."""
    seen: Counter[str] = Counter()
    keys = []
    for name in names:
        plain = re.sub(r"^\d+_(?=\d{5})", "", name)
        keys.append((plain, seen[plain]))
        seen[plain] += 1
    return keys
