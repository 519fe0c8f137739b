"""The names of time zones."""

import re

# Hours east of Greenwich. Where a name has several meanings it has the North American one, or none: IST, GST, SST.
ZONES: dict[str, float] = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2}
ZONES |= {"eet": 2, "eest": 3, "msk": 3, "wat": 1, "cat": 2, "sast": 2, "eat": 3, "pkt": 5, "npt": 5.75, "ict": 7}
ZONES |= {"wib": 7, "sgt": 8, "hkt": 8, "pht": 8, "jst": 9, "kst": 9, "chst": 10, "nzst": 12, "nzdt": 13}
ZONES |= {"awst": 8, "acst": 9.5, "acdt": 10.5, "aest": 10, "aedt": 11, "brt": -3, "art": -3, "clt": -4, "clst": -3}
ZONES |= {"nst": -3.5, "ndt": -2.5, "ast": -4, "adt": -3, "est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7}
ZONES |= {"mdt": -6, "pst": -8, "pdt": -7, "akst": -9, "akdt": -8}
ZONES |= {"hst": -10, "hdt": -9, "hast": -10, "hadt": -9, "ahst": -10}
# Where a header names both the winter's and the summer's time.
REGIONS = {"EST/EDT": "America/New_York", "CST/CDT": "America/Chicago", "MST/MDT": "America/Denver"}
REGIONS |= {"PST/PDT": "America/Los_Angeles", "AKST/AKDT": "America/Anchorage", "GMT/BST": "Europe/London"}
ZONE = r"(?P<zone>(?:utc|gmt)?(?P<sign>[-+])(?P<zone_hour>[01]?\d):?(?P<zone_minute>[0-5]\d)?|[a-z]{1,4})"


def how_to_give(name: str) -> str:
    """Advice for a zone that is not known. An example that is not that zone must not pass for it."""
    if region := REGIONS.get(name) or (re.fullmatch(r"[A-Za-z]{4,}/[\w/]{4,}", name) and name):
        return f'timezone="{region}"'
    return 'timezone="Region/City" or timezone="UTC+HH:MM"'


def hours_east(name: str) -> float | None:
    """The offset of a zone such as HAST or GMT-07:00, or None if it is not known."""
    match = re.fullmatch(ZONE, name.lower(), re.ASCII)
    if match is None or not match["sign"]:
        return ZONES.get(name.lower())
    return (int(match["zone_hour"]) + int(match["zone_minute"] or 0) / 60) * (-1 if match["sign"] == "-" else 1)
