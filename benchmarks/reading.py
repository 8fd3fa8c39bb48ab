"""What someone waits for: a bill's PDF, a search, an account's page."""

from collections.abc import Iterator
from statistics import median

from benchmarks.bench import Bench, probe
from benchmarks.report import Row
from benchmarks.runs import first_run


def pdf(bench: Bench) -> Iterator[Row]:
    with bench.installed(first_run(bench, bench.small).database) as revma:
        times = probe(revma, "pdf")
    bill, table = median(times["bills"]), median(times["tables"])
    detail = (
        f"{1000 * bill:.1f} ms, queries included, against {1000 * table:.1f} ms; medians of {len(times['bills'])} "
        f"different ones; the slowest bill took {1000 * max(times['bills']):.0f} ms"
    )
    yield Row("Time for a bill's PDF against a bare one-page table", bill / table, at_most=5, detail=detail)


def pages(bench: Bench) -> Iterator[Row]:
    books = [first_run(bench, accounts).database for accounts in (bench.small, bench.large)]
    small, large = (_page_times(bench, book) for book in books)
    for page, kinds in large.items():
        before, after = (median(each for kind in times[page].values() for each in kind) for times in (small, large))
        detail = [f"medians: {1000 * after:.1f} ms against {1000 * before:.1f} ms"]
        if len(kinds) > 1:
            detail += (
                f"  {kind}: {1000 * median(times):.1f} against {1000 * median(small[page][kind]):.1f}"
                for kind, times in kinds.items()
            )
        measure = f"{page} at {bench.large:,} accounts against {bench.small:,}"
        yield Row(measure, after / before, at_most=2, detail="\n".join(detail))


def _page_times(bench: Bench, database: str) -> dict[str, dict[str, list[float]]]:
    with bench.installed(database) as revma:
        times: dict[str, dict[str, list[float]]] = probe(revma, "pages", REVMA_REQUESTS_A_MINUTE="1000000")
    return times
