from argparse import ArgumentParser
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from django.utils.translation import gettext as _

from revma.insight.management.answering import QuestionCommand, decimal, save
from revma.insight.sheets import Sheet, precontract_pdf, precontract_sheet


class Command(QuestionCommand):
    help = "Write a tariff's pre-contract sheet as a PDF."
    language = "el"

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("tariff", help="its code")
        parser.add_argument("--output", type=Path, metavar="FILE", help="by default, the code with .pdf")
        parser.add_argument(
            "--expected-tea", type=decimal, metavar="EUR_PER_MWH", help="for a dynamic tariff (the last year's mean)"
        )
        super().add_arguments(parser)

    def answer(self, **options: Any) -> Sheet:
        return precontract_sheet(tariff=options["tariff"], on=options["on"], expected_tea=options["expected_tea"])

    def paragraphs(self, result: Sheet, /, **options: Any) -> Iterator[str]:
        if result.assumed:
            yield _("Assumed, and not yet confirmed by the supplier: %(keys)s.") % {"keys": ", ".join(result.assumed)}
            yield _("The sheet does not say so. Confirm these terms before you give it to a customer.")
        yield save(options["output"] or Path(f"{result.tariff}.pdf"), precontract_pdf(result))
