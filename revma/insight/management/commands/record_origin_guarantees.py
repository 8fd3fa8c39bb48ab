from argparse import ArgumentParser
from typing import Any

from revma.core.command import RevmaCommand, add_business_date
from revma.insight.models import OriginRecord
from revma.insight.origin import origin_duty


class Command(RevmaCommand):
    help = "Record Guarantees of Origin allocated free, or cancelled, for a year's use."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("year", type=int)
        parser.add_argument("kind", choices=OriginRecord.Kind.values)
        parser.add_argument("count", type=int)
        parser.add_argument("--reference", required=True, help="the registry's; giving it again replaces its count")
        add_business_date(parser)

    def handle(self, **options: Any) -> None:
        self.act(
            "record_origin_guarantees", {name: options[name] for name in ("year", "kind", "count", "reference", "on")}
        )
        duty = origin_duty(year=options["year"])
        self.stdout.write(
            f"{duty.year}: {duty.required} required, {duty.free} free, {duty.cancelled} cancelled; "
            f"{duty.to_cancel} left to cancel by {duty.deadline}."
        )
