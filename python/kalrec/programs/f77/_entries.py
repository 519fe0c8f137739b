"""The entry points of fortran/ports/f77, and the precision in which a program calls each."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from kalrec._core.errors import InputError
from kalrec.programs.f77._calls import DOUBLE, INTEGER, PROCEDURE, REAL, Call

PRECISIONS = {"single": REAL, "double": DOUBLE}
_DECLARED = {"integer": INTEGER, "real(dp)": DOUBLE, "real": REAL, "procedure": PROCEDURE}


@dataclass(frozen=True)
class Entry:
    """A calling sequence. REAL stands for either precision, and None for workspace that is never touched."""

    name: str
    arguments: dict[str, str | None]

    @classmethod
    def read(cls, source: Path) -> "Entry":
        text = re.sub(r"&\n", "", source.read_text(encoding="utf-8"))
        heading = re.search(rf"^(?:recursive )?subroutine {source.stem}\((.*)\)", text, flags=re.MULTILINE)
        assert heading is not None
        types: dict[str, str | None] = {}
        for kind, names, note in re.findall(
            r"^    (integer|real\(dp\)|real|procedure).*?::([^!\n]*)(.*)", text[heading.end() :], re.M
        ):
            while "(" in names:
                names = re.sub(r"\([^()]*\)", "", names)
            types |= dict.fromkeys(re.findall(r"\w+", names), None if "not used" in note else _DECLARED[kind])
        return cls(source.stem.upper(), {name.upper(): types[name] for name in re.findall(r"\w+", heading[1])})

    def __str__(self) -> str:
        return f"{self.name}({', '.join(self.arguments)})"

    def precision(self, calls: Iterable[Call], asked: str | None) -> str:
        """The one precision that suits all of a program's calls. A call that would give garbage is refused."""
        reals: dict[str, dict[str, Path]] = {REAL: {}, DOUBLE: {}}  # the arguments of each type, and where they are
        for call in calls:
            for name, found in self._reals(call):
                reals[found].setdefault(name, call.source)
        used = [precision for precision, kind in PRECISIONS.items() if reals[kind]]
        if len(used) > 1:
            fewer, more = sorted(reals, key=lambda kind: len(reals[kind]))
            raise InputError(
                f"{next(iter(reals[fewer].values()))}: {self.name} is given {fewer} for {', '.join(reals[fewer])}, but "
                f"{more} for {', '.join(reals[more])}. All its reals must have one precision in all its calls, "
                "constants included: 1.0 is REAL, and 1.0D0 is DOUBLE PRECISION"
            )
        if asked and used and used != [asked]:
            raise InputError(f"the precision cannot be {asked}: {self.name} is called in {PRECISIONS[used[0]]}")
        if not (asked or used):
            raise InputError(
                f"no call shows whether {self.name} gets REAL or DOUBLE PRECISION arguments: "
                "give --precision single or --precision double"
            )
        return asked or used[0]

    def _reals(self, call: Call) -> Iterable[tuple[str, str]]:
        if len(call.arguments) != len(self.arguments):
            raise InputError(
                f"{call.source}: {self.name} is called with {len(call.arguments)} arguments, "
                f"but it takes {len(self.arguments)}: {self}"
            )
        for (name, wanted), given in zip(self.arguments.items(), call.arguments, strict=True):
            if wanted is None or given.type is None:
                continue
            if given.type != wanted and (wanted, given.type) != (REAL, DOUBLE):
                wanted += f" or {DOUBLE}" * (wanted == REAL)
                raise InputError(f"{call.source}: {name} must be {wanted}, but it is {given.type}, in a call of {self}")
            if wanted == REAL:
                yield name, given.type
            yield from ((f"the arguments of {name}", kind) for kind in (REAL, DOUBLE) if kind in given.reads)
