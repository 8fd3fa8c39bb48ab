"""What came of a run or a rebill, as commands print it."""

from collections.abc import Iterable, Iterator

from revma.billing.models import Bill, Hold
from revma.billing.models.runs import hold_reason
from revma.billing.outcome import Outcome
from revma.pricing.money import euros, kwh


def describe(outcome: Outcome, *, dry_run: bool = False) -> Iterator[str]:
    kinds = ", ".join(f"{count:,} {kind}" for kind, count in sorted(outcome.kinds.items()))
    issued = f"{'Would issue' if dry_run else 'Issued'} {outcome.issued:,} bill{'' if outcome.issued == 1 else 's'}"
    yield f"{issued} ({kinds}): {kwh(outcome.wh):,} kWh, {euros(outcome.total):,} €." if kinds else f"{issued}."
    if outcome.waiting:
        yield f"Ended and waiting for their last reading: {outcome.waiting:,}."
    if outcome.held:
        yield f"{'Would hold' if dry_run else 'Held'} {outcome.held:,}:"
        yield from (f"  {each.supply}  {hold_reason(each.cause, each.facts)}" for each in outcome.first_held)
        if (more := outcome.held - len(outcome.first_held)) > 0:
            yield f"  … and {more:,} more{'' if dry_run else '; export_holds lists them all'}."
    if dry_run and outcome.largest_changes:
        yield "Largest changes from the last bill:"
        for change in outcome.largest_changes[:5]:
            yield f"  {change.supply}  {euros(change.before):,} → {euros(change.after):,} €"


def list_documents(documents: Iterable[Bill], hold: Hold | None) -> Iterator[str]:
    yield from (f"{each.number}  {each.kind:<12}  {each.period}  {euros(each.total):>10} €" for each in documents)
    if hold:
        yield f"Held: {hold.reason}"
