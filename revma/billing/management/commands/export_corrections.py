from collections.abc import Iterator
from typing import Any

from revma.billing.models import PendingCorrection
from revma.core.exporting import TableCommand
from revma.pricing.money import euros


class Command(TableCommand):
    help = "Print the corrections that the next bills are expected to carry."
    header = ("supply", "bill", "amount", "explanation")

    def rows(self, **options: Any) -> Iterator[tuple[Any, ...]]:
        pending = PendingCorrection.objects.order_by("pk").values_list(
            "bill__supply", "bill__number", "amount", "explanation"
        )
        return ((supply, number, euros(amount), text) for supply, number, amount, text in pending.iterator())
