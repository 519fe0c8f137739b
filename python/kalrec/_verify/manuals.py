"""AS 154's table, and its listing's output."""

import json
from collections.abc import Iterator
from importlib import resources
from typing import Any

import numpy as np

from kalrec._verify.check import Check
from kalrec.legacy import as154

# For MA(1) with theta 0.5, 0.8 and 0.99, by length and delta. A dash in the table is a switch point of n.
SWITCH_POINTS = {
    (20, 0.001): [4, 13, 20],
    (20, 0.01): [3, 8, 20],
    (20, 0.1): [1, 3, 9],
    (60, 0.001): [4, 13, 60],
    (60, 0.01): [3, 8, 54],
    (60, 0.1): [1, 3, 9],
}


def listing_output() -> list[dict[str, Any]]:
    """What the printed listing computes for ten models: STARMA, three runs of KARMA, and KALFOR."""
    return json.loads(resources.files(__package__).joinpath("as154_listing.json").read_text("utf-8"))


def switch_points() -> Iterator[Check]:
    for (n, delta), published in SWITCH_POINTS.items():
        for theta, switch in zip((0.5, 0.8, 0.99), published, strict=True):
            start = as154.starma([], [theta])
            run = as154.karma([], [theta], start.a, start.p, start.v, np.ones(n), delta=delta)
            yield Check(f"n {n}, delta {delta}, theta {theta}", switch, run.nit, 0)


def listing() -> Iterator[Check]:
    misses: dict[str, list[float]] = {"STARMA": [], "KARMA": [], "KARMA's sumlog": [], "KALFOR": []}

    def compare(routine: str, result: object, expected: dict[str, Any], *names: str) -> None:
        misses[routine] += [np.abs(getattr(result, name) - np.array(expected[name])).max() for name in names]

    for case in listing_output():
        model, start = (case["phi"], case["theta"]), as154.starma(case["phi"], case["theta"])
        compare("STARMA", start, case["starma"], "p", "v")
        for expected in case["runs"]:
            run = as154.karma(
                *model, start.a, start.p, start.v, case["w"], 0, 0, 1, expected["delta"], expected["nit_in"]
            )
            compare("KARMA", run, expected, "a", "p", "resid", "ssq", "nit")
            compare("KARMA's sumlog", run, expected, "sumlog")
        exact = as154.karma(*model, start.a, start.p, start.v, case["w"])
        ahead = as154.kalfor(case["kalfor"]["m"], case["phi"], exact.a, exact.p, start.v)
        compare("KALFOR", ahead, case["kalfor"], "a", "p")
    for routine, differences in misses.items():
        # Every bit is the same, but for the logarithm, which differs between maths libraries.
        yield Check(routine, 0.0, float(np.max(differences)), 1e-14 if "sumlog" in routine else 0.0)
