from argparse import ArgumentParser
from collections.abc import Iterator
from typing import Any

from revma.contracts.accounts import find_account
from revma.documents.figures import money
from revma.insight.best_tariff import Comparison, Cost, compare_tariffs
from revma.insight.management.answering import QuestionCommand, add_days, text_table
from revma.insight.wording import change, clock_span
from revma.pricing.money import kwh


class Command(QuestionCommand):
    help = "Show what an account's real use would have cost on every tariff open to it (by default, over a year)."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("supply")
        add_days(parser)
        super().add_arguments(parser)

    def answer(self, **options: Any) -> Comparison:
        account = find_account(options["supply"], options["through"] or options["on"])
        return compare_tariffs(
            account=account, on=options["on"], first_day=options["since"], last_day=options["through"]
        )

    def paragraphs(self, result: Comparison, /, **options: Any) -> Iterator[str]:
        yield (
            f"Supply {result.supply}, {result.first_day} to {result.last_day}: {kwh(result.wh)} kWh. "
            f"Its cleared bills ({len(result.bills)}) charged {money(result.billed)} for supply, before VAT."
        )
        rows = [("Its own contracts", *_amounts(result.own), "")]
        rows += [
            (f"{each.tariff} (current)" if each.current else each.tariff, *_amounts(each.cost), change(-each.saving))
            for each in result.options
            if each.cost and each.saving is not None
        ]
        yield text_table(("Tariff", "On the bills", "Paid on time", "Paid late", "Difference"), rows)
        for each in result.options:
            if each.problem:
                yield f"{each.tariff} could not be priced. {each.problem}"
            elif each.backdated:
                yield f"{each.tariff} was not sold on all these days; its first prices stand in."
            if each.cost and each.cost.provisional:
                yield f"{each.tariff} has a provisional price in it."
        for place, window in enumerate(result.free_hours):
            if not place or window.usual:
                worth = f", worth {money(window.worth)} on {window.tariff}" if window.worth is not None else ""
                name = "The usual free hours" if place else "The best hours to have free"
                yield f"{name}: {clock_span(window.start, window.hours)}, {kwh(window.wh)} kWh{worth}."


def _amounts(cost: Cost) -> tuple[str, str, str]:
    return money(cost.charged), money(cost.on_time), money(cost.late)
