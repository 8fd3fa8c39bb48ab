"""Made-up accounts that pay ΕΡΤ and a municipality, and reading their statements."""

from decimal import Decimal

from revma.accounting.levies.statements import statement_for
from revma.accounting.payees import find_payee
from revma.contracts.rates import add_municipality
from revma.jobs.closing import close_month
from revma.ledger.balances import book_totals
from revma.ledger.models import Book
from revma.ledger.posting import NewEntry, charged, post_one
from revma.pricing.period import Period
from tests.billing.running import d, steady_prices
from tests.making import open_account

NORTH, SOUTH = "municipality-north", "municipality-south"


def found_municipalities():
    steady_prices()
    add_municipality(code="north", name="Made-up north"), add_municipality(code="south", name="Made-up south")


def household(municipality="north", **fields):
    """It pays its municipality 0.40 € a day."""
    return open_account(**{"area_m2": Decimal(100), "dt_rate": Decimal("1.46"), "municipality": municipality} | fields)


def stated(payee, month):
    return statement_for(find_payee(payee), d(f"{month}-01"))


def figures(payee, month):
    """Billed, collected, written off and handed over."""
    return stated(payee, month).total[:4]


def close(month):
    close_month(month=d(f"{month}-01"), on=d("2026-12-01"))


def hand_over(bill, amount, on):
    transfers = charged({Book.ERT.value: -amount})
    return post_one(NewEntry(bill.account_id, "handover", on, transfers, settles=bill.entry_id))


def books():
    return book_totals(Period(d("2000-01-01"), d("2100-01-01")))
