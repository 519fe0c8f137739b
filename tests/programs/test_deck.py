import contextlib
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from kalrec import InputError
from kalrec.programs._deck import Deck
from kalrec.programs._formats import Layout, check_format, field, fields, read_free, write


@pytest.mark.parametrize(
    ("form", "text", "expected"),
    [
        ("(1X,2I5,F8.0)", "     6    1   -999.", [6, 1, -999.0]),
        ("(f7.3,e12.5,d8.1)", "  29920     1.5e-02   2.5d1", [29.92, 0.015, 25.0]),
        ("(3I5,F5.1)", "         7", [0, 7, 0, 0.0]),
        ("(I4,2X,A5,G6.2)", "1984  Tromø   125", [1984, "Tromø", 1.25]),
        ("(A4,I2)", "Rene\u030112", ["Ren\xe9", 12]),
        ("(2F4.0)", "   1   2\r\n   3   4\r\n   5", [1.0, 2.0, 3.0, 4.0, 5.0]),
        ("(I2/(3X,2F3.1))", " 9\nxxx 11 22\nxxx 33", [9, 1.1, 2.2, 3.3]),
        ("(F3.0//F3.0/)", "  1\nskip\n  2\nskip", [1.0, 2.0]),
        ("(T7,I2,T1,I2)", "12    34", [34, 12]),
        ("(20X,F5.0,TL23,F2.0)", "12345", [0.0, 34.0]),
        ("(BZ,I4,BN,I4,2P,F4.0)", "1 2 1 2  150", [1020, 12, 1.5]),
        ("2F3.0", "  1  2", [1.0, 2.0]),
        ("(2F3.0)   (remark)  DECK0010", "  1  2", [1.0, 2.0]),
    ],
)
def test_read_as_fortran_does(form, text, expected):
    deck = Deck(text + "\nnext\n")
    values = deck.read("1", form, len(expected))
    assert values == expected
    assert list(map(type, values)) == list(map(type, expected))
    assert deck.card("2").text() == "next"


@pytest.mark.parametrize("seed", range(20))
def test_random_layouts_against_slicing(seed):
    rng = np.random.default_rng(seed)
    descriptors, places, expected, lines = [], [], [], [""]
    for _ in range(rng.integers(1, 15)):
        if rng.random() < 0.2:
            descriptors.append("/")
            lines.append("")
        skip, width, number = rng.integers(1, 4), rng.integers(4, 12), int(rng.integers(-999, 999))
        letter = rng.choice(["I", "F", "E", "A"])
        descriptors.append(f"{skip}X,{letter}{width}" + ".2" * (letter in "FE"))
        places.append((len(lines) - 1, len(lines[-1]) + skip + 1, len(lines[-1]) + skip + width))
        lines[-1] += "#" * skip + f"{number:{width}}"
        expected.append(number if letter == "I" else f"{number:{width}}" if letter == "A" else number / 100)
    form = f"({','.join(descriptors)})"
    assert Deck("\n".join(lines)).read("1", form, len(expected)) == expected
    layout = Layout(form, len(expected))
    assert [layout.locate(i) for i in range(len(expected))] == places


def test_fields_by_columns():
    card = Deck(" Łódź   12 2992").card("8")
    assert (card.text(2, 6), card.integer(7, 10), card.real(11, 15, decimals=2), card.integer(40, 45)) == (
        "Łódź",
        12,
        29.92,
        0,
    )


@pytest.mark.parametrize(
    ("text", "action", "message"),
    [
        ("     6  1.5", lambda d: d.read("8", "(1X,2I5)", 2, ["NU", "ICOR"]), "8, line 1, columns 7-11: ICOR is"),
        (" 1 2\n 3 x", lambda d: d.read("E", "(2F2.0)", 4, "Z"), "card E, line 2, columns 3-4: value 4 of Z is 'x'"),
        ("  1,5", lambda d: d.read("1", "(F5.0)", 1), "'1,5', which is not a finite number"),
        ("1e999", lambda d: d.read("1", "(F5.0)", 1), "'1e999', which is not a finite number"),
        ("  nan", lambda d: d.card("1").real(1, 5), "'nan', which is not a finite number"),
        (" 1\t2", lambda d: d.read("1", "(2I2)", 2), "line 1, column 3: there is a tab"),
        ("    9", lambda d: d.card("3").integer(1, 5, "N", 1, 5), "columns 1-5: N is 9, but must be from 1 to 5"),
        ("", lambda d: d.card("5"), "deck ends before card 5"),
        (" 1 2\n", lambda d: d.read("17", "(2I2)", 3), "ends within card 17, which needs lines 1-2"),
        (" 1\n 2\n ?\n 4", lambda d: d.records("the data", "(F2.0)", 1), "data, line 3, columns 1-2: the field"),
        (" 1\n 2\n 3\n", lambda d: d.records("the data", "(F2.0)", 2), "ends within the data"),
        ("a 1", lambda d: d.records("the data", "(A1,F2.0)", 2), "reads text where a number is needed"),
        ("(5F8.2", lambda d: d.format("D"), "card D, line 1: the format '(5F8.2' cannot be used"),
        ("3\nx", lambda d: d.free("the sizes", 2, integer=True), "the sizes, line 2: expected 2 whole numbers"),
        ("1" * 10_001, lambda d: d.read("1", "(I1)", 1), "longer than 10,000 columns"),
    ],
    ids=range(15),
)  # fmt: skip
def test_errors_name_the_place(text, action, message):
    with pytest.raises(InputError, match=re.escape(message)):
        action(Deck(text))


def test_records_drop_only_trailing_blank_lines():
    table = Deck("84 1.5\r\n\r\n85 NaN\r\n  \r\n\r\n\x1a").records("the data", "(I2,F4.0)", 2)
    np.testing.assert_array_equal(table.values, [[84, 1.5], [0, 0], [85, np.nan]])
    assert "line 3, columns 1-2: value 1 is 85, but must be even" in str(table.error(2, 0, "must be even"))


def test_long_files_round_trip():
    table = np.random.default_rng(0).integers(-9999, 9999, (3000, 3)) / 100
    lines = write("(2F8.2/F8.2)", table.ravel())
    records = Deck("\n".join(lines)).records("the data", "(2F8.2/F8.2)", 3)
    np.testing.assert_array_equal(records.values, table)
    assert records.lines[-1] == 5999


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(tmp_path, encoding):
    (tmp_path / "deck").write_bytes("Tromsø  12\r\n".encode(encoding))
    card = Deck.open(tmp_path / "deck").card("1")
    assert (card.text(1, 6), card.integer(7, 10)) == ("Tromsø", 12)


def test_free_format():
    assert read_free("1,0.96 2*3d0\t7 ignored", 5) == [1, 0.96, 3, 3, 7]
    assert read_free("1,", 2) is None
    assert Deck("1\n\n2 3\n").free("the sizes", 3, integer=True) == [1, 2, 3]
    for text in ["1,,2", "1/", "1 x", "1 inf", "1 nan", "1 \0"]:
        with pytest.raises(InputError, match="expected 2 numbers"):
            read_free(text, 2)


def test_writing():
    assert field("E10.4", 0.9687) == "0.9687E+00"
    assert fields("E11.4", [0.9687, -0.9687], leading_zero=False) == "  .9687E+00 -.9687E+00"
    assert fields("F6.2", [0.5, 10.5, 1e4, np.nan], leading_zero=False) == "   .50 10.50******   NaN"
    assert (field("I3", 1000), field("F4.0", 0, leading_zero=False), field("G10.3", 1)) == ("***", "  0.", "  1.00    ")
    assert write("(' N =',I3//(2F5.1))", [3, 1.0, 2.0, 3.0]) == [" N =  3", "", "  1.0  2.0", "  3.0"]
    assert write("('TITLE')", []) == ["TITLE"]
    assert write("(300I2)", [1] * 300) == [" 1" * 300]
    with pytest.raises(InputError, match="expected INTEGER"):
        write("(I3)", [1.5])


@pytest.mark.parametrize(
    "form",
    ["", "()", "(1X)", "(F5)", "(F0.0)", "(Z4)", "(L1)", "(DT)", "(99Hx)", "(*(1X))", "('a',F5.0)", "(F5.0,(1X))",
     "(999(999(999(1X))),F5.0)", "(F99999999.0)", "(2000(9999/),F5.0)", "(" * 5000, "(F5.0\0)", "(F\u0665.0)"],
    ids=lambda form: ascii(form[:30]),
)  # fmt: skip
def test_unusable_formats(form):
    with pytest.raises(InputError, match="format"):
        Layout(form, 2)


def test_random_formats_end_in_a_result_or_an_input_error():
    rng = np.random.default_rng(1)
    parts = ["F5.2", "I3", "A2", "A", "E9.2", "G8.1", "2X", "T4", "TL3", "/", "(", ")", "2(", "3", "1P", ":", ",", "BZ"]
    usable = 0
    for _ in range(1500):
        form = "(" + ",".join(rng.choice(parts, rng.integers(1, 6))) + ")"
        text = "".join(rng.choice(list("0123456789    .-e\n"), 200))
        with contextlib.suppress(InputError):
            write(form, [1.5, 2.5])
        with contextlib.suppress(InputError):
            usable += len(Deck(text).read("1", check_format(form), 3)) == 3
    assert usable > 100


def test_threads():
    def round_trip(n):
        return Deck("\n".join(write("(3I6)", range(n, n + 50)))).read("1", "(3I6)", 50)

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(round_trip, range(200))) == [list(range(n, n + 50)) for n in range(200)]
