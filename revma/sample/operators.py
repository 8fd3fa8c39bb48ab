"""The operators' invoices for the demo's last two months. They are made up from its bills, with a few faults."""

from collections import Counter
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from revma.accounting.models.operators import Charge
from revma.accounting.operators.charge_files import load_operator_charges
from revma.accounting.operators.comparing import go_on_comparing
from revma.billing.models import Bill, BillLine
from revma.core.importing import run_import
from revma.pricing.facts import Kind
from revma.pricing.lines import Code
from revma.pricing.money import euros
from revma.pricing.period import Period, month_start
from revma.tables import write_table

_UNKNOWN_SUPPLY = "799999990"


def invoice_two_months(last_month: Period) -> None:
    """One supply is overcharged, one is overcharged and credited, one is left out and one is not the supplier's."""
    since = month_start(last_month.start, -1)
    bills = Bill.objects.live().filter(kind__in=[Kind.CLEARING, Kind.FINAL], first_day__gte=since)
    lines = BillLine.objects.filter(bill__in=bills, first_day__gte=since)
    sums: Counter[tuple[str, date, date, str]] = Counter()
    columns = ("bill__supply", "bill__first_day", "bill__last_day", "code", "amount")
    for supply, first_day, last_day, code, amount in lines.values_list(*columns):
        if Code(code).book in Charge.values:
            sums[supply, first_day, last_day, Code(code).book] += amount
    overcharged, credited, *_others, left_out = sorted(key for key in sums if key[-1] == Charge.DISTRIBUTION)[::3]
    sums[overcharged] += 18_40
    sums[credited] += 25_00
    del sums[left_out]
    sums[_UNKNOWN_SUPPLY, last_month.start, last_month.last_day, Charge.TRANSMISSION.value] = 6_35
    rows = [(*key, euros(amount), f"DEMO-{key[-1].upper()}") for key, amount in sums.items()]
    rows.append((*credited, euros(-25_00), "DEMO-CREDIT"))
    with TemporaryDirectory() as folder:
        with (path := Path(folder, "made-up-operator-charges.csv")).open("w", encoding="utf-8", newline="") as file:
            write_table(file, ("supply", "first_day", "last_day", "charge", "amount", "invoice"), rows, "csv")
        run_import(load_operator_charges, [path])
    go_on_comparing()
