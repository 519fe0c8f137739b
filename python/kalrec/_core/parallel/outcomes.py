"""Work on each of many series, in which one that fails costs no other."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeAlias, TypeVar

from kalrec._core.errors import held_warnings, warn
from kalrec._core.parallel.workers import distribute
from kalrec._core.progress import Progress

Fit = TypeVar("Fit")
# A result or an exception, and the messages of any warnings.
Outcome: TypeAlias = tuple[Any, Sequence[str]]


class Fits(Mapping[Hashable, Fit]):
    """The fits that succeeded, by name, with the errors of the others."""

    _fits: dict[Hashable, Fit]
    errors: dict[Hashable, Exception]
    warnings: dict[Hashable, list[str]]

    def __getitem__(self, name: Hashable) -> Fit:
        if name in self.errors:
            raise KeyError(f"{name!r} was not fitted: {self.errors[name]}")
        return self._fits[name]

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._fits)

    def __len__(self) -> int:
        return len(self._fits)

    def __repr__(self) -> str:
        counts = f"{len(self):,} fitted ({len(self.warnings):,} with warnings), {len(self.errors):,} failed"
        return f"<{type(self).__name__}: {counts}>"


class Outcomes(NamedTuple):
    """By the series' names, in their order."""

    results: dict[Hashable, Any]
    errors: dict[Hashable, Exception]
    warnings: dict[Hashable, list[str]]

    def remark(self, where: bool = True) -> None:
        """Give one warning for them all, which says `where` the details are kept if they are."""
        remarks, total = [], len(self.results) + len(self.errors)
        if self.errors:
            name, error = next(iter(self.errors.items()))
            see = "; see .errors" if where else ", and have no rows"
            remarks.append(f"{len(self.errors):,} of {total:,} series failed{see}. For {name!r}: {error}")
        if self.warnings:
            name, (message, *_) = next(iter(self.warnings.items()))
            count, see = f"{len(self.warnings):,} of {len(self.results):,}", "; see .warnings" * where
            remarks.append(f"{count} fits have warnings{see}. For {name!r}: {message}")
        if remarks:
            warn(". ".join(remarks))


def for_each(
    task: Callable[[Any], Any],
    items: Mapping[Hashable, Any],
    doing: str,
    show: bool,
    threads: int,
    executor: Any,
    caught: type[Exception] = Exception,
) -> Outcomes:
    """`task` on each item. `doing` labels the progress bar. By default any error is `caught` and kept."""
    with Progress(doing, len(items), show=show) as bar:
        work = partial(guarded, task, caught=caught)
        done = distribute(work, list(items.values()), bar, threads, executor, if_lost=lambda failure: (failure, []))
    return collected(items, done)


def collected(names: Iterable[Hashable], done: Iterable[Outcome]) -> Outcomes:
    """Each outcome under its series' name."""
    outcomes = Outcomes({}, {}, {})
    for name, (result, messages) in zip(names, done, strict=True):
        (outcomes.errors if isinstance(result, Exception) else outcomes.results)[name] = result
        if messages:
            outcomes.warnings[name] = list(messages)
    return outcomes


def guarded(task: Callable[[Any], Any], item: Any, caught: type[Exception] = Exception) -> Outcome:
    """`task` on one item, with its failure and its warnings caught."""
    with held_warnings() as messages:
        try:
            return task(item), messages
        except caught as failure:
            return failure.with_traceback(None), []
