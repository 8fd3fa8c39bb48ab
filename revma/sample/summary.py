"""What the demo prints of its supplier."""

from datetime import date

from django.db.models import Count, Sum
from rich.console import Group
from rich.table import Table
from rich.text import Text

from revma.billing.models import Bill, Hold
from revma.billing.wording import line_explanation, line_label
from revma.contracts.models import Account, Contract
from revma.ledger.balances import all_balances
from revma.loyalty.models import Award
from revma.pricing.money import euros, kwh


def summary(today: date) -> Group:
    kinds = ", ".join(
        f"{count} {kind}" for kind, count in Bill.objects.values_list("kind").annotate(Count("pk")).order_by("kind")
    )
    overdue = [each.overdue for each in all_balances(today) if each.overdue]
    points = Award.objects.filter(status=Award.Status.GRANTED).aggregate(total=Sum("points", default=0))["total"]
    facts = Table.grid(padding=(0, 2))
    for name, value in (
        ("Accounts", f"{Account.objects.count()}"),
        ("Bills", f"{kinds}; {euros(Bill.objects.aggregate(sum=Sum('total', default=0))['sum']):,} € in all"),
        ("Renewed into a fallback", f"{Contract.objects.filter(chosen=False).count()}"),
        ("Held", ", ".join(hold.get_cause_display() for hold in Hold.objects.all()[:5]) or "none"),
        ("Overdue accounts", f"{len(overdue)}, owing {euros(sum(overdue)):,} €"),
        ("ELIN UP points", f"{points:,}"),
    ):
        facts.add_row(name, value)
    heading = Text("Revma demo. Every customer, meter reading and market price here is made up.\n", style="bold")
    bill = Bill.objects.live().filter(tariff="home-index", kind="clearing", lines__code="dual_energy").last()
    return Group(heading, _bill_table(bill) if bill else "", "", facts)


def _bill_table(bill: Bill) -> Table:
    title = Text(f"Bill {bill.number}: {bill.kind}, {bill.period}, {kwh(bill.wh)} kWh")
    table = Table("Line", "How it is worked out", title=title, title_justify="left", box=None, pad_edge=False)
    table.add_column("€", justify="right", no_wrap=True)
    for line in bill.lines.all():
        table.add_row(Text(line_label(line)), Text(line_explanation(line), style="dim"), str(euros(line.amount)))
    table.add_row("Total", "", str(euros(bill.total)), style="bold")
    return table
