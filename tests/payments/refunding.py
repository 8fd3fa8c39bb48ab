"""Made-up refunds, for the tests of every door."""

from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from revma.contracts.models import Supplier
from revma.core.importing import run_import
from revma.ledger.actions import record_payment
from revma.payments.bank.importing import load_bank
from revma.payments.models import BankLine
from revma.payments.refunds.filing import send_refunds
from revma.payments.refunds.ordering import order_refund
from revma.sample.people import made_up_iban
from tests.making import open_account
from tests.payments.files import IBAN, camt, entry, tx

PAID, ORDERED = date(2026, 2, 2), date(2026, 2, 9)
THEIRS = made_up_iban(7)


def in_credit(amount=3000, **fields):
    account = open_account(**fields)
    record_payment(account=account, amount=amount, on=PAID)
    return account


def ordered(amount=3000, to=None, **fields):
    return order_refund(account=in_credit(amount, **fields), **to or {"iban": THEIRS}, on=ORDERED)


def sent(*amounts, **fields):
    """The file, and then its refunds."""
    Supplier.objects.update(iban=IBAN)
    refunds = [ordered(amount, **fields) for amount in amounts]
    file = send_refunds(on=ORDERED)
    return file, *file.refunds.filter(pk__in=[each.pk for each in refunds]).order_by("pk")


def one_of_each(**fields):
    """A refund that is late, a line in the queue that may be it, an order that waits, and an account in credit."""
    file, late = sent(3117, **fields)
    with TemporaryDirectory() as folder:
        statement = Path(folder, "statement.xml")
        statement.write_text(camt(entry("-31.17", tx(text="TRANSFER"), ref=f"B{late.pk}")))
        run_import(load_bank, [statement])
    return file, late, BankLine.objects.latest("pk"), ordered(**fields), in_credit(**fields)


def page_keys(**fields):
    file, late, line, waiting, _account = one_of_each(**fields)
    keys = {"reject-refund": late.pk, "assign-refund": line.pk, "cancel-refund": waiting.pk}
    return keys | dict.fromkeys(("refund-file", "withdraw-refund-file"), file.pk)
