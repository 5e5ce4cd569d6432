"""Runs one function over many records, on this machine's cores."""

from collections.abc import Callable, Iterable
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def map_records(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    description: str,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> list[Result]:
    """`function` of each item, in order, with a progress bar on standard error."""
    from joblib import Parallel, cpu_count, delayed
    from tqdm import tqdm

    work = list(items)
    workers = max(1, min(jobs or cpu_count(), len(work)))
    results = Parallel(workers, return_as="generator")(delayed(function)(item) for item in work)
    return list(tqdm(results, description, len(work), disable=len(work) < 2))
