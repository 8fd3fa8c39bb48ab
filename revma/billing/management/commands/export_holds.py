from collections.abc import Iterator
from typing import Any

from revma.billing.models import Hold
from revma.core.exporting import TableCommand


class Command(TableCommand):
    help = "Print the accounts that billing has held, each with what to do about it."
    header = ("supply", "reason")

    def rows(self, **options: Any) -> Iterator[tuple[str, str]]:
        holds = Hold.objects.select_related("account__supply").order_by("account__supply__number")
        return ((hold.account.supply.number, hold.reason) for hold in holds.iterator())
