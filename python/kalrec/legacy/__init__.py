"""The ported routines, under their original names and in their manuals' signs.

A wrapper takes the routine's inputs under their own names, less sizes and workspace, and returns its outputs by name.
It never alters an argument. A fault code becomes a `FaultError`.
"""

from kalrec.legacy import as154, damsleth, imsl, projection, tsfp

__all__ = ["as154", "damsleth", "imsl", "projection", "tsfp"]
