import numpy as np

from kalrec.programs._printer_plot import printer_plot


def test_a_small_plot_in_full():
    assert printer_plot({"O": [0, 10, np.nan], "P": [5, 10, 20, 1]}, [1990, 1991, 1992, 1993], width=21) == [
        "                              0                   20",
        "STEP           O           P  +-------------------+",
        "1990           0           5 IO    P               I",
        "1991          10          10 I          *          I",
        "1992                      20 I                    PI",
        "1993                       1 I P                   I",
        "                              +-------------------+",
        "                              0                   20",
    ]


def test_values_off_the_scale_are_marked():
    lines = printer_plot({"X": [-1, 1, np.inf]}, width=5, low=0, high=2, show_values=False)
    assert lines[2:5] == ["   1 I<    I", "   2 I  X  I", "   3 I    >I"]


def test_flat_and_empty_series():
    assert printer_plot({"X": [7, 7]}, width=5, show_values=False)[2] == "   1 I  X  I"
    assert printer_plot({"X": [np.nan]}, width=5, show_values=False)[2] == "   1 I     I"
    assert len(printer_plot({"X": []})) == 4


def test_ticks_differ_on_a_narrow_range():
    assert len(set(printer_plot({"X": [1e6, 1e6 + 1]})[0].split())) == 6
