"""The period programs: original input in, original report out. Private to the commands."""

from typing import TYPE_CHECKING

from kalrec._core.exports import deferred, public_dir

if TYPE_CHECKING:
    from kalrec.programs._deck import Deck as Deck
    from kalrec.programs.damsleth._corrcal import corrcal as corrcal
    from kalrec.programs.damsleth._dialogue import Dialogue as Dialogue
    from kalrec.programs.damsleth._kalman import kalman as kalman
    from kalrec.programs.f77._link import link as link
    from kalrec.programs.projection._mvproj import mvproj as mvproj
    from kalrec.programs.projection._output import Output as Output
    from kalrec.programs.projection._svproj import svproj as svproj
    from kalrec.programs.tsfp._program import run_tsfp as run_tsfp
else:
    __getattr__ = deferred(__name__)

__all__: list[str] = []
__dir__ = public_dir(__name__)
