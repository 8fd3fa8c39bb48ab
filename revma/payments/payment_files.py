"""Payments from a plain table."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from datetime import date
from decimal import Decimal
from pathlib import Path

from django.utils.translation import gettext as _

from revma.contracts.accounts import account_on
from revma.contracts.columns import (
    NUMBER,
    SUPPLY,
    TAX_ID,
    TAX_ID_ALIASES,
    TAX_ID_WORDING,
    date_of,
    doubt,
    rows_of,
    with_accounts,
)
from revma.contracts.doubts import long_before
from revma.contracts.models import Account
from revma.core.bulk import collector_paused
from revma.core.clock import doubt_about
from revma.core.importing import Report
from revma.core.tally import Tally
from revma.ledger.actions import LARGEST_AMOUNT, payment, post_payments
from revma.ledger.balances import balances_of
from revma.ledger.models import Entry
from revma.ledger.overpayments import overpaid
from revma.ledger.posting import NewEntry
from revma.payments.bank.entered import not_from_bank, not_queued, queue_doubles
from revma.pricing.holds import gettext_noop
from revma.pricing.money import cents, euros
from revma.tables import Column, Row, cells
from revma.tables.wording import Wording

AMOUNT = cells.number(minimum=Decimal("0.01"), maximum=euros(LARGEST_AMOUNT), places=2).then(cents)
_PAYMENT = "πληρωμ- είσπραξ- κατάθεσ- καταβολ- συναλλαγ- εξόφλησ- κίνησης payment transaction"
COLUMNS = (
    date_of(f"{_PAYMENT} αξίας value"),
    SUPPLY,
    Column(
        "amount",
        AMOUNT,
        required=True,
        aliases=("ποσό", "ποσό πληρωμής"),
        unit="€",
        wording=Wording("ποσό amount", may=f"{_PAYMENT} καταβληθέν πληρωθέν εισπραχθέν paid"),
    ),
    Column(
        "reference",
        cells.text(140),
        default="",
        aliases=("αναφορά", "αριθμός αναφοράς", "κωδικός συναλλαγής"),
        wording=Wording(
            "αναφορ- απόδειξ- reference ref receipt",
            may=f"{NUMBER} {_PAYMENT} κωδικός κωδ τράπεζας τραπεζική bank",
            hints="παραστατικ-",
        ),
    ),
    Column("tax_id", TAX_ID, aliases=TAX_ID_ALIASES, wording=TAX_ID_WORDING),
)


def load_payments(paths: Sequence[Path], report: Report) -> None:
    for path in paths:
        with closing(Tally()) as seen:
            for rows in rows_of(path, COLUMNS, report.problems):
                with collector_paused():
                    _store(rows, seen, report, path.name.encode(errors="replace").decode())


def _store(rows: list[Row], seen: Tally, report: Report, name: str) -> None:
    payments = _payments(rows, seen)
    report.read.add((row["date"] for row in rows), cents=sum(row["amount"] for row in rows))
    unique = {each.key: (row, account, each) for row, account, each in payments}
    for key in Entry.objects.filter(key__in=unique).values_list("key", flat=True):
        del unique[key]
    new, assigned = not_from_bank(not_queued([(row, each) for row, _account, each in unique.values()]))
    sure = queue_doubles(new, name, {row["reference"] for row in rows} - {""})
    _doubt([unique[each.key][:2] for each in sure])
    post_payments(sure)
    if doubles := len(new) - len(sure):
        message = _("Payments that a bank file may have brought, and that wait in the bank queue: %(count)s")
        report.note(message % {"count": doubles})
    report.added += len(new)
    report.changed += assigned
    report.unchanged += len(payments) - len(new) - assigned


def _doubt(new: Sequence[tuple[Row, Account]]) -> None:
    ahead = {day: doubt_about(day) for day in {row["date"] for row, _account in new}}
    large = dict(overpaid([(account, row["amount"]) for row, account in new]))
    for place, (row, account) in enumerate(new):
        odd_day = ahead[row["date"]] or long_before(row["date"], account.start)
        doubt(row, [("date", odd_day), ("amount", large.get(place, ""))])


def _payments(rows: list[Row], seen: Tally) -> list[tuple[Row, Account, NewEntry]]:
    payments, found = [], with_accounts(rows, only=("annual_day_wh", "annual_night_wh"))
    owed = balances_of([each.pk for _row, accounts in found if len(accounts) > 1 for each in accounts], date.max)
    for row, accounts in found:
        # A customer who has left may still be paying; the ΑΦΜ tells them from the next one at the same supply point.
        if row["tax_id"] and not (accounts := [each for each in accounts if each.customer.tax_id == row["tax_id"]]):
            row.refuse("tax_id", gettext_noop("this customer has no account at %(supply)s"), supply=row["supply"])
            continue
        identity = f"table {row['supply']} {row['date']} {row['amount']} {row['reference']}"
        # The bank's reference names one payment. Without it, two rows alike are two payments.
        occurrence = 1 if row["reference"] else seen.add(identity)
        key = hashlib.blake2b(f"{occurrence} {identity}".encode(), digest_size=16).hexdigest()
        account = _payer(accounts, row, owed)
        owed[account.pk] -= row["amount"]
        payments.append((row, account, payment(account.pk, row["amount"], row["date"], row["reference"], key=key)))
    return payments


def _payer(accounts: list[Account], row: Row, owed: Counter[int]) -> Account:
    """The customer of that day, unless one who has left owes just this amount, or is the only one to owe anything."""
    current = account_on(accounts, row["date"])
    left = [each for each in accounts if each.last_day and each.last_day < row["date"] and owed[each.pk] > 0]
    if not left or owed[current.pk] == row["amount"]:
        return current
    otherwise = current if owed[current.pk] > 0 else left[-1]
    return next((each for each in left if owed[each.pk] == row["amount"]), otherwise)
