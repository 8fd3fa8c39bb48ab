from argparse import ArgumentParser
from datetime import date
from typing import Any

from revma.contracts.accounts import find_account
from revma.contracts.gas import correct_gas
from revma.contracts.late import rebill_asked
from revma.core.command import RevmaCommand, add_business_date, day
from revma.core.refusals import Refused
from revma.pricing.period import Period


class Command(RevmaCommand):
    help = "Put right the days of a gas contract, or remove one that never was."
    signs = True

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("supply")
        parser.add_argument("recorded", type=day, metavar="DAY", help="any day of the contract as it is recorded")
        which = parser.add_mutually_exclusive_group(required=True)
        which.add_argument("--start", type=day, metavar="DAY", help="its real first day")
        which.add_argument("--remove", action="store_true")
        parser.add_argument("--last-day", type=day, metavar="DAY", help="its real last day; without one, it runs on")
        add_business_date(parser)

    def handle(
        self, *, supply: str, recorded: date, start: date | None, last_day: date | None, on: date, **options: Any
    ) -> None:
        account = find_account(supply, recorded)
        if not (gas := account.supply.gas_contracts.filter(start__lte=recorded).exclude(last_day__lt=recorded).first()):
            raise Refused(f"No gas contract is recorded there on {recorded}.")
        correct_gas(gas=gas, days=Period.inclusive(start, last_day) if start else None, on=on)
        done = "The gas contract is corrected." if start else "The gas contract is removed."
        self.stdout.write(f"{done} {rebill_asked(account)}".strip())
