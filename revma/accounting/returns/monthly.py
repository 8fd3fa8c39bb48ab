"""A month's returns: worked out while it is open, and as they were stored once it is closed."""

from collections import Counter
from collections.abc import Iterator

import msgspec
from django.conf import settings
from django.db.models import Max, Min, Sum

from revma.accounting.levies.terms import AllTerms
from revma.accounting.models.returns import ClosedReturns
from revma.accounting.payees import INTEREST_FEE, find_payee
from revma.accounting.returns import excise, interest_fee
from revma.accounting.returns.excise import ExciseReturn
from revma.accounting.returns.interest_fee import FeeReturn
from revma.billing.models import Bill
from revma.billing.models.bills import lines_issued_in
from revma.ledger.balances import net_by_book, postings_in
from revma.ledger.models import Book, Entry
from revma.ledger.posting import NewEntry, post, undoing
from revma.pricing.lines import Code
from revma.pricing.money import euros
from revma.pricing.period import Period

_PAYEES = {Code.EFK: "customs-efk", Code.VAT: "customs-vat", Code.FEE_5_PER_MILLE: "customs-fee"}


def excise_return(month: Period) -> ExciseReturn:
    if closed := ClosedReturns.objects.filter(month=month.start).first():
        return msgspec.json.decode(closed.excise, type=ExciseReturn)
    terms = AllTerms()
    due = {code.value: terms.of(find_payee(key), month.start).payment_due(month.start) for code, key in _PAYEES.items()}
    return excise.work_out(month, due)


def fee_return(month: Period) -> FeeReturn:
    if closed := ClosedReturns.objects.filter(month=month.start).first():
        return msgspec.json.decode(closed.fee, type=FeeReturn)
    due_on = AllTerms().of(INTEREST_FEE, month.start).statement_due(month.start)
    return interest_fee.work_out(month, settings.REVMA_INTEREST_FEE_PERCENT, due_on)


def fees_posted() -> int:
    """The fee on interest of all closed months. That of an open one is not in the ledger yet."""
    return sum(msgspec.json.decode(each.fee, type=FeeReturn).fee for each in ClosedReturns.objects.only("fee"))


def freeze(month: Period) -> None:
    """Store the returns, and post the fee on interest on the month's last day, as the supplier's own cost."""
    fee, encode = fee_return(month), msgspec.json.encode
    excise_text, fee_text = encode(excise_return(month)).decode(), encode(fee).decode()
    ClosedReturns.objects.create(month=month.start, excise=excise_text, fee=fee_text)
    if fee.fee:
        transfers = [(Book.FEE_BORNE.value, Book.INTEREST_FEE.value, fee.fee)]
        post([NewEntry(None, "transfer", month.last_day, transfers, reference=INTEREST_FEE.key)])


def thaw(month: Period) -> None:
    standing = Entry.objects.filter(account=None, day=month.last_day, reversals=None)
    for entry in standing.filter(kind=Entry.Kind.TRANSFER, postings__debit__in=[Book.FEE_BORNE, Book.INTEREST_FEE]):
        post([NewEntry(None, "reversal", entry.day, undoing(entry), None, entry.reference, reverses=entry.pk)])
    ClosedReturns.objects.filter(month=month.start).delete()


def check_returns() -> Iterator[str]:
    """Each month's ΕΦΚ return against what its bills posted. The fee on interest is checked as a payee."""
    days = Bill.objects.aggregate(first=Min("issued_on"), last=Max("issued_on"))
    months = Period(days["first"].replace(day=1), Period.month_of(days["last"]).stop).months() if days["first"] else []
    for month in months:
        declared, posted = excise_return(month), _posted_by_bills(month)
        for code in excise.CHARGES:
            if (amount := declared.total(code)) != posted[code.book]:
                yield (
                    f"The ΕΦΚ return for {month.start:%Y-%m} has {euros(amount)} of {code}, "
                    f"but the ledger has {euros(posted[code.book])}."
                )


def _posted_by_bills(month: Period) -> Counter[str]:
    totals = net_by_book(postings_in(month).filter(entry__kind__in=[Entry.Kind.BILL, Entry.Kind.CANCELLATION]))
    # The ledger has one book for all VAT.
    others = lines_issued_in(month).filter(code=Code.VAT).exclude(detail=Code.EFK)
    totals[Book.VAT] -= others.aggregate(total=Sum("amount", default=0))["total"]
    return totals
