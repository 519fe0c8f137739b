"""Punch TSFP decks and data from keyword arguments, and read numbers back from the report."""

import re

import numpy as np
import pandas as pd

MISSING = -999.0


def integers(*values):
    return "\n".join(" " + "".join(f"{v:5d}" for v in values[i : i + 10]) for i in range(0, len(values), 10))


def reals(*values):
    return "\n".join(" " + "".join(f"{v:12.5E}" for v in values[i : i + 5]) for i in range(0, len(values), 5))


def labels(*symbols):
    return "\n".join(f" {'SERIES ' + symbol:25} {'MM':20} {symbol:6} OBSERVED" for symbol in symbols)


def date(row):
    """YYMM and DDHH of six-hourly records that run into the year 2000."""
    time = pd.Timestamp("1999-12-29") + pd.Timedelta(hours=6 * row)
    return int(f"{time:%y%m}"), int(f"{time:%d%H}")


def data(table):
    rows = np.nan_to_num(table, nan=MISSING).tolist()
    return "".join(", ".join(map(str, [*date(i), *row])) + "\n" for i, row in enumerate(rows))


class Cards:
    """A deck's fields by the manual's names. Those not given are 0."""

    def __init__(self, **fields):
        self.fields = {"IWGHT": 1, "IOPFC": 3, "NU": 6, "ZABSNT": MISSING} | fields

    def __getitem__(self, name):
        return self.fields.get(name, 0)

    def of(self, names):
        return [self[name] for name in names.split()]

    def opening(self, operation):
        periods = [integers(*date(first), *date(last)) for first, last in self["periods"]]
        return [
            "A TEST",
            integers(*self.of("MTSNO IENDC IAVER")),
            integers(len(periods)),
            *periods,
            integers(operation),
        ]

    def analysis(self):
        cards = [*self.opening(1), integers(*self.of("NU LREGAN MTOT NDTEND IMUL IMRPR")) + f"{self['ZABSNT']:8.1f}"]
        if self["version"] == 1:
            cards[-1] = cards[-1][:21] + cards[-1][31:]
        cards += [reals(*self["CVUNT"] or [1] * self["MTSNO"]), labels(*"ABCDEFG"[: self["MTSNO"]])]
        if self["LREGAN"]:
            cards += [integers(*self.of("IPRD ISV")), integers(*self["ISQNO"])]
        if self["IMRPR"]:
            cards.append(reals(*self["X"]))
        return "\n".join([*cards, " HEADING 12", " HEADING 13\n"])

    def modelling(self, operation):
        options, parms = self["MDOP"] or [], self["PARM"]
        cards = [
            *self.opening(" TSFP".index(operation)),
            integers(*self.of("IOPFC IWGHT IPLOP")),
            reals(*self.of("TOLINT SUBS CFVMX")),
            integers(*self.of("NU ICOR NXFORC NDTEND N INPT M")),
            reals(*self.of("DT1 CNV1 ZABSNT PORZ")),
            integers(*self.of("IPRCV IRSDPL IRSDPD INMES NOUTPM NSTPRD NCORX NSTEST NFLTR NLINE")),
            integers(*self.of("IPDPL IHSPL ISTVR")),
            self["IWGHT"] != 1 and reals(*self["DERYY"]),
            integers(len(options) + len(parms), len(options), 0, 0),
            integers(*self.of("IIOCPL IISCPL IIRCPL IOSCPL IORCPL IRESCP INCPL NLTPM NCOEFF IMXLK")),
            operation == "P" and integers(*self.of("IMDRSP NP1 NP2 ILP1 ILP2")) + "\n" + reals(*self["limits"]),
            integers(*options),
            reals(*parms),
            reals(*self["x0"]),
        ]
        if self["version"] == 1:
            six = len(self.opening(0))
            cards[six : six + 6] = [*cards[six + 2 : six + 4], cards[six + 4] + cards[six + 5][1:]]
        if self["IPRCV"]:
            cards += [reals(*self["x0_sd"]), integers(self["INDIN"])]
            if self["INDIN"]:
                cards += [integers(self["q_INDRP"]) + f"{self['QPOR']:8.2f}", reals(*self["q_W"])]
            cards.append(reals(*self["q_sd"]))
        if self["ICOR"]:
            cards.append(integers(self["INDOB"]))
            if self["INDOB"]:
                cards += [integers(self["r_INDRP"]), reals(*self["r_W"])]
            cards.append(reals(*self["r_sd"]))

        def numbered(stem, count):
            return labels(*(f"{stem}{i + 1}" for i in range(count)))

        cards += [" HOUR", numbered("U", self["INPT"]), numbered("Z", self["M"]), *[" A PERIOD"] * len(self["periods"])]
        cards += [" A PLACE", " A TITLE", numbered("P", len(options) + len(parms)), numbered("X", self["N"])]
        cards += [f" HEADING {card}" for card in range(33, {"S": 47, "F": 41, "P": 46}[operation])]
        if self["version"] == 1 and operation == "S":
            cards.remove(" HEADING 38")
        return "\n".join(filter(None, cards)) + "\n"


def pages(report):
    """Each page's text, by its heading."""
    return {page.splitlines()[3]: page for page in ("\n" + report).split("\f")}


def numbers(text):
    cells = re.findall(r"(?<!\S)(-|-?\d[\d.]*(?:E[-+]\d+)?)(?!\S)", text)
    return [np.nan if cell == "-" else float(cell) for cell in cells]


def row(page, name, nth=0):
    """The numbers on the line that begins with `name`."""
    return numbers(re.findall(rf"^{re.escape(name)}(  .*)", page, re.MULTILINE)[nth])


def plotted(page):
    """The values listed beside the plots on a page, a column per curve."""
    lines = re.findall(r"^ *\d+ \d{4} \d{4} +\S+(.*) I.{61}I$", page, re.MULTILINE)
    return np.array([[float(line[i : i + 12].strip() or "nan") for i in range(0, len(line), 12)] for line in lines])
