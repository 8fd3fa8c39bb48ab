from argparse import ArgumentParser
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

from revma.billing.labels import CAUSES
from revma.contracts.tariffs import read_tariff_file
from revma.core.refusals import Refused
from revma.documents.figures import money
from revma.insight.management.answering import QuestionCommand, add_days, decimal, text_table
from revma.insight.models import Study
from revma.insight.what_if import Outcome, StudyState, make_scenario, study_state, what_if
from revma.insight.what_if.outcome import Bar, Totals
from revma.insight.wording import change

BAR_WIDTH = 40


class Command(QuestionCommand):
    help = "Price the whole book's cleared bills again on a draft tariff, or with ΤΕΑ moved. No bill is stored."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--tariff", type=Path, metavar="FILE", help="a draft tariff file")
        parser.add_argument("--replaces", default="", metavar="CODE", help="the tariff that the draft replaces")
        parser.add_argument("--offer", choices=("all", "gainers"), default="", help="who of the eligible moves to it")
        parser.add_argument("--tea", type=decimal, default=Decimal(0), metavar="PERCENT", help="like 20 or -12.5")
        add_days(parser)
        parser.add_argument("--background", action="store_true", help="store it as a study, for the workers")
        parser.add_argument("--study", type=int, metavar="ID", help="show a stored study instead")
        super().add_arguments(parser)

    def answer(self, **options: Any) -> Outcome | StudyState:
        if options["study"] is not None:
            if not (study := Study.objects.filter(pk=options["study"]).first()):
                raise Refused(f"There is no study {options['study']}.")
            return study_state(study)
        try:
            draft = read_tariff_file(options["tariff"]) if options["tariff"] else ""
        except Refused as refusal:
            raise Refused(f"{options['tariff']} {refusal}") from None
        if options["tariff"] and not draft:
            raise Refused(f"{options['tariff']} is empty")
        question = {
            "on": options["on"],
            "draft": draft,
            "replaces": options["replaces"],
            "offer": options["offer"],
            "tea_percent": options["tea"],
            "first_day": options["since"],
            "last_day": options["through"],
        }
        if options["background"]:
            return study_state(self.act("start_study", question | {"offer": options["offer"] or None}).result)
        return what_if(scenario=make_scenario(**question), on=options["on"])

    def paragraphs(self, result: Outcome | StudyState, /, **options: Any) -> Iterator[str]:
        if isinstance(result, Outcome):
            yield from _describe(result)
            return
        if result.error:
            raise Refused(f"Study {result.id} failed: {result.error}")
        yield f"Study {result.id}: {result.done} of {result.accounts} accounts done."
        if result.outcome:
            yield from _describe(result.outcome)


def _describe(outcome: Outcome) -> Iterator[str]:
    total = outcome.total
    if not total.bills:
        yield "No cleared bill ends in these days."
        return
    yield f"Cleared bills: {total.bills}. Accounts: {outcome.accounts}, of which on the draft: {outcome.on_draft}."
    rows = [_row(name, totals) for name, totals in [*outcome.by_tariff.items(), ("In all", total)]]
    yield text_table(("Billed on", "Bills", "Revenue", "Would be", "Change", "Margin", "Would be", "Change"), rows)
    if total.before.earnable or total.after.earnable:
        was, now = money(total.before.earnable), money(total.after.earnable)
        yield f"Paying on time can earn customers {was} of that back afterwards; it would be {now}."
    for title, movers in (("Gain most", outcome.gainers), ("Lose most", outcome.losers)):
        if listed := [(m.supply, m.tariff, money(m.before), money(m.after), change(m.change)) for m in movers]:
            yield text_table((title, "Tariff", "Billed", "Would be", "Change"), listed, 2)
    tallest = max(bar.accounts for bar in outcome.histogram)
    bars = [
        (_span(bar), f"{'█' * -(-BAR_WIDTH * bar.accounts // tallest)} {bar.accounts}") for bar in outcome.histogram
    ]
    yield text_table(("Change in charges", "Accounts"), bars, 2)
    if total.uncosted:
        yield f"Bills left out of the margin, for lack of day-ahead prices: {total.uncosted}."
    for cause, count in outcome.unpriced.items():
        yield f"Accounts left as billed ({CAUSES[cause]}): {count}."


def _row(name: str, totals: Totals) -> tuple[object, ...]:
    pairs = ((totals.before.revenue, totals.after.revenue), (totals.before.margin, totals.after.margin))
    return name, totals.bills, *(text for old, new in pairs for text in (money(old), money(new), change(new - old)))


def _span(bar: Bar) -> str:
    if bar.low is None or bar.high is None:
        return f"beyond {bar.low or bar.high:+}%"
    return "none" if bar.low == bar.high else f"{bar.low:+}% to {bar.high:+}%".replace("+0", "0")
