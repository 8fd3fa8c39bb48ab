from argparse import ArgumentParser
from datetime import date
from functools import partial
from typing import Any

from revma.billing.impact import impact_of
from revma.contracts.rates import set_rate
from revma.core.command import RevmaCommand, add_business_date, confirm, day
from revma.pricing.site import CustomerClass


class Command(RevmaCommand):
    help = "Set a national or a municipal rate from a day, and say how many issued bills and euros that moves."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name")
        parser.add_argument("valid_from", type=day, metavar="DAY", help="its first day")
        parser.add_argument("value")
        classes = [each.value for each in CustomerClass]
        parser.add_argument("--class", dest="customer_class", choices=classes, default="", help="only for this class")
        parser.add_argument("--municipality", default="", metavar="CODE", help="for dt, df, tap and tta")
        parser.add_argument("--dry-run", action="store_true", help="say what it would move, but store nothing")
        add_business_date(parser)

    def handle(self, *, on: date, dry_run: bool, **options: Any) -> None:
        rate = {name: options[name] for name in ("name", "value", "valid_from", "customer_class", "municipality")}
        save = partial(set_rate, **rate)
        self.stdout.write(str(impact) if (impact := impact_of(save, on)) else "It moves no issued bill.")
        if dry_run:
            self.stdout.write("Dry run: nothing was stored.")
            return
        confirm("The rate is backdated." if impact else "")
        save()
        self.stdout.write("The rate is stored.")
