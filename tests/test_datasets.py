import subprocess
import sys

import pandas as pd
import pytest

import kalrec
from kalrec._core.timegrid import TimeGrid

SPACINGS = {
    "air_passengers": "1 month",
    "fulda": "1 day",
    "jfk_weather": "1 hour",
    "lake_huron": "1 year",
    "leaf_river": "1 day",
    "lh": "1 step",
    "longley": "1 year",
    "mauna_loa_co2": "1 week",
    "new_york_ozone": "1 day",
    "nile_flow": "1 year",
    "presidents": "1 quarter",
    "simulated_phosphorus": "1 day",
    "us_economy": "1 year",
    "us_unemployment": "1 year",
}


@pytest.mark.parametrize("name", kalrec.datasets.names())
def test_each_sample_is_numbers_on_a_time_index_and_has_its_credit(name):
    frame = kalrec.datasets.load(name)
    assert TimeGrid.infer([frame.index]).spacing == SPACINGS[name]
    assert (frame.dtypes == "float64").all()
    assert f"{name}.csv" in kalrec.datasets.path(name).with_name("README.md").read_text()


def test_ozone_has_its_published_gaps():
    ozone = kalrec.datasets.load("new_york_ozone")
    assert ozone.isna().sum().to_dict() == {"ozone_ppb": 37, "solar_langley": 7, "wind_mph": 0, "temp_f": 0}
    assert ozone.index[-1] == pd.Timestamp("1973-09-30")


def test_an_unknown_name_lists_the_known():
    with pytest.raises(kalrec.InputError, match="nile_flow"):
        kalrec.datasets.load("nile")


def test_importing_kalrec_imports_neither_pandas_nor_matplotlib():
    code = "import sys, kalrec; kalrec.datasets.names(); print({'pandas', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
