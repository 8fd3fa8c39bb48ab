"""Give the workers a few batches to price, and leave no run behind."""

from datetime import date

from revma.billing.following import follow
from revma.billing.runs import plan_run

BATCHES = 4


def main(through: str, on: str) -> None:
    run = plan_run(through=date.fromisoformat(through), on=date.fromisoformat(on), dry_run=True)
    run.batches.exclude(pk__in=list(run.batches.order_by("pk").values_list("pk", flat=True)[:BATCHES])).delete()
    for _progress in follow(run):
        pass
    run.batches.all().delete()
    run.delete()
