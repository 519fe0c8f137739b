"""Decks of TSFP Version 1, and switches that have no effect."""

import numpy as np
import pytest

from kalrec import InputError, KalrecWarning
from kalrec.programs import tsfp
from locations import REFERENCE, ROOT
from tsfp_decks import Cards, data, pages, row

DECKS = REFERENCE / "decks"
FIELDS = {
    **{"MTSNO": 2, "periods": [(0, 9)], "NDTEND": 10, "N": 2, "INPT": 1, "M": 1, "ICOR": 1, "IPRCV": 1, "MTOT": 2},
    **{"TOLINT": 1e-4, "SUBS": 10, "DT1": 0.5, "PORZ": 1, "PARM": [0.6, 0.3], "INDOB": 1, "r_W": [0.1]},
    **{"x0": [3, 10], "x0_sd": [1, 2], "q_sd": [0.5, 0.2], "r_sd": [0.7]},
}
OPERATIONS = {
    "T": {"LREGAN": 1, "ISQNO": [1, 2], "IPRD": 1},
    "S": {"IRSDPD": 1, "IRESCP": 1, "IIOCPL": 1, "NCOEFF": 1, "IHSPL": 1, "NFLTR": 1},
    "F": {"NXFORC": 2},
    "P": {"NP1": 2, "NP2": 2, "ILP1": 1, "ILP2": 2, "limits": [0.2, 0.9, 0.1, 0.7]},
}


@pytest.fixture
def run(tmp_path):
    def run(operation, version=2, read_as=None, **fields):
        cards = Cards(**FIELDS | OPERATIONS[operation] | fields, version=version)
        (tmp_path / "deck").write_text(cards.analysis() if operation == "T" else cards.modelling(operation))
        (tmp_path / "data").write_text(data(np.random.default_rng(1).gamma(4, size=(10, 2))))
        model = None if operation == "T" else ROOT / "examples" / "tsfp" / "reservoirs.py"
        return tsfp.run(tmp_path / "deck", tmp_path / "data", model=model, deck_version=read_as or version)

    return run


@pytest.mark.parametrize("operation", OPERATIONS)
def test_both_versions_give_one_report_and_neither_passes_for_the_other(run, operation):
    assert run(operation, version=1) == run(operation, version=2)
    for version in 1, 2:
        with pytest.raises(InputError, match=f"is a deck of TSFP Version {version}: give --deck-version {version}"):
            run(operation, version, read_as=3 - version)


def test_an_error_has_version_1s_card_number(run):
    with pytest.raises(InputError, match=r"card 16, line 13.*must be from 0"):
        run("S", version=1, x0_sd=[-1, 1])


def test_the_reference_deck_of_statistics():
    report = tsfp.run(DECKS / "version1_statistics.deck", DECKS / "two_series.dat", deck_version=1)
    page = pages(report)["TIME SERIES MULTIVARIATE STATISTICS"]
    means = np.ma.masked_equal(np.loadtxt(DECKS / "two_series.dat")[:, 2:], -99).mean(axis=0).tolist()
    assert [row(page, name)[1] for name in "PQ"] == pytest.approx(means, rel=1e-5)


def test_version_1s_river_record_has_a_wet_bulb():
    page = pages(tsfp.run(DECKS / "version1_record.deck", DECKS / "version1_record.dat", format="ih1"))["STATISTICS"]
    means = np.loadtxt(DECKS / "version1_record.dat", usecols=(-3, -2, -1)).mean(axis=0)
    assert [row(page, name)[1] for name in ("TD", "PI", "Q", "EVD")] == pytest.approx([283.15, *means], rel=1e-5)


@pytest.mark.parametrize(
    ("operation", "fields", "note"),
    [
        ("T", {"LREGAN": 0, "IMUL": 2}, "IMUL is ignored"),
        ("S", {"NXFORC": 3}, "NXFORC is ignored by operation S"),
        ("S", {"NCORX": 1}, "NCORX is ignored"),
        ("F", {"NSTEST": 1, "IHSPL": 1, "IMXLK": 1, "IRSDPL": 1}, "^NSTEST, IHSPL, IMXLK are ignored by operation F"),
        ("P", {"IRSDPD": 1, "IMXLK": 1}, "^IRSDPD is ignored by operation P"),
    ],
)
def test_a_switch_without_effect_gets_a_note(run, operation, fields, note):
    with pytest.warns(KalrecWarning, match=note):
        run(operation, **fields)
