"""Work on many series at once, and what came of each."""

from kalrec._core.parallel.outcomes import Fits, Outcome, Outcomes, collected, for_each, guarded
from kalrec._core.parallel.workers import distribute, thread_limit

__all__ = ["Fits", "Outcome", "Outcomes", "collected", "distribute", "for_each", "guarded", "thread_limit"]
