from argparse import ArgumentParser
from collections.abc import Iterator
from typing import Any

from revma.billing.search import find_bill
from revma.documents.figures import money
from revma.insight.change import Change, explain_change
from revma.insight.management.answering import QuestionCommand, text_table
from revma.insight.wording import change
from revma.pricing.money import kwh


class Command(QuestionCommand):
    help = "Split the difference between two bills of an account by cause."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("bill", help="a bill's number")
        parser.add_argument("--against", metavar="BILL", help="the bill to compare it with (the one before it)")
        super().add_arguments(parser)

    def answer(self, **options: Any) -> Change:
        before = find_bill(options["against"]) if options["against"] else None
        return explain_change(after=find_bill(options["bill"]), before=before, on=options["on"])

    def paragraphs(self, result: Change, /, **options: Any) -> Iterator[str]:
        sides = [
            (each.number, each.kind, each.tariff, each.first_day, each.days, kwh(each.wh), money(each.total))
            for each in (result.before, result.after)
        ]
        yield text_table(("Bill", "Kind", "Tariff", "From", "Days", "kWh", "Total"), sides, 4)
        rows = [(part.label, "", change(part.amount)) for part in result.parts]
        rows += [(f"  {item.label}", change(item.amount), "") for item in result.one_offs]
        yield text_table(("Cause", "", "Change"), [*rows, ("In all", "", change(result.difference))])
        yield from result.notes
