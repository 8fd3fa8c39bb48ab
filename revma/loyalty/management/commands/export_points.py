from argparse import ArgumentParser
from collections.abc import Iterator
from typing import Any

from revma.core.exporting import TableCommand
from revma.loyalty.models import Award


class Command(TableCommand):
    help = "Print the ELIN UP points granted."
    header = ("supply", "date", "points", "reason")

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--all", action="store_true", help="also those lost or cancelled, as 0 points")

    def rows(self, **options: Any) -> Iterator[tuple[Any, ...]]:
        awards = Award.objects.all() if options["all"] else Award.objects.filter(status=Award.Status.GRANTED)
        for award in awards.select_related("account__supply").order_by("account_id", "day", "pk").iterator():
            granted, reason = award.status == Award.Status.GRANTED, award.get_reason_display()
            yield (
                award.account.supply.number,
                award.day,
                award.points if granted else 0,
                reason if granted else f"{award.points} {award.status}: {reason}",
            )
