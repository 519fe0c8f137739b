"""The ported routines, under their original names and in their manuals' signs.

A wrapper takes the routine's inputs under their own names, less sizes and workspace, and returns its outputs by name.
It never alters an argument. A fault code becomes a `FaultError`.
"""

from typing import TYPE_CHECKING

from kalrec._core.exports import deferred, public_dir
from kalrec.legacy import as154, damsleth, imsl, projection, tsfp
from kalrec.legacy._faults import meaning as meaning

if TYPE_CHECKING:
    from kalrec.legacy._routines import MANUALS as MANUALS
    from kalrec.legacy._routines import find as find
    from kalrec.legacy._routines import installed as installed
    from kalrec.legacy._routines import routines as routines
    from kalrec.legacy._routines import source_text as source_text
    from kalrec.legacy._traces import TRACES as TRACES
    from kalrec.legacy._traces import trace as trace
else:
    __getattr__ = deferred(__name__)

__all__ = ["as154", "damsleth", "imsl", "projection", "tsfp"]
__dir__ = public_dir(__name__)
