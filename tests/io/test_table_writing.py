import csv

import pandas as pd

from kalrec._core.files.tables import write_csv


def test_text_stays_text_and_numbers_stay_numbers(tmp_path):
    names = pd.Index(["=1+1", " @x", "a\r=b"], name="+site")
    frame = pd.DataFrame({"-y": [-1 / 3, None, 2], "note": ["-a", None, "fine"]}, names)
    before = frame.copy()
    write_csv(tmp_path / "out.csv", frame)
    with (tmp_path / "out.csv").open(newline="") as file:
        assert list(csv.reader(file)) == [
            ["'+site", "'-y", "note"],
            ["'=1+1", repr(-1 / 3), "'-a"],
            ["' @x", "", ""],
            ["a\r=b", "2.0", "fine"],
        ]
    assert frame.equals(before)
