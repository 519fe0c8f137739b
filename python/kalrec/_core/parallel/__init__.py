"""Work on many series at once, and what came of each."""

from kalrec._core.parallel.outcomes import Fits, Outcomes, for_each
from kalrec._core.parallel.workers import distribute, thread_limit

__all__ = ["Fits", "Outcomes", "distribute", "for_each", "thread_limit"]
