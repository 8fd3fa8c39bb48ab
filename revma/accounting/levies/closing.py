"""The payees' part in closing a month: what to see to, storing the statements, and posting what follows from them."""

from collections.abc import Iterator

from django.db.models import Exists, OuterRef
from django.utils.translation import gettext as _

from revma.accounting.levies.changes import Change, changes_in
from revma.accounting.levies.owed import standings
from revma.accounting.levies.statements import Detail, details_in, work_out
from revma.accounting.models.levies import LevyDetail, PayeeStatement
from revma.accounting.payees import payees
from revma.billing.models import Bill, BillLine
from revma.core.bulk import chunks, insert_rows
from revma.ledger.models import Book, Entry
from revma.ledger.posting import NewEntry, post, undoing
from revma.pricing.levies import LEVY_CODES
from revma.pricing.lines import Code
from revma.pricing.period import Period


def open_in(month: Period) -> Iterator[str]:
    municipal = BillLine.objects.filter(bill=OuterRef("pk"), code__in=set(LEVY_CODES) - {Code.ERT})
    bills = Bill.objects.live().issued_in(month).filter(account__municipality="")
    if count := bills.filter(Exists(municipal)).values("account").distinct().count():
        yield _("Accounts that were billed municipal charges but name no municipality: %(count)s.") % {"count": count}
    if count := sum(each.overdue > 0 for each in standings(month.stop, with_open=False)):
        yield _("Payees whose remittance for a closed month is overdue: %(count)s.") % {"count": count}


def freeze(month: Period) -> None:
    """Store the statements. On the month's last day each payee's book loses the commission and what was written off."""
    statements = work_out(month, _stored(changes_in(month)))
    known, entries = payees(each.payee for each in statements), []
    posting = [each for each in statements if each.commission or each.total.written_off]
    for each in posting:
        book = known[each.payee].book.value
        transfers = [
            (book, Book.COMMISSION.value, each.commission),
            # A write-off takes the whole debt as the supplier's loss, but this part was never the supplier's.
            (book, Book.BAD_DEBTS.value, each.total.written_off),
        ]
        entries.append(NewEntry(None, "transfer", month.last_day, transfers, reference=str(each)))
    for each, pk in zip(posting, post(entries), strict=True):
        each.entry_id = pk
    PayeeStatement.objects.bulk_create(statements)


def _stored(changes: Iterator[Change]) -> Iterator[Change]:
    for page in chunks(changes, 2000):
        rows = [(each.month, each.payee, each.account_id, *detail) for each in page for detail in details_in(each)]
        insert_rows(LevyDetail, ("month", "payee", "account_id", *Detail._fields), rows)
        yield from page


def thaw(month: Period) -> None:
    """For a month that is open again. Remittances for it stay."""
    posted = Entry.objects.filter(payee_statement__month=month.start).order_by("pk")
    post(
        [NewEntry(None, "reversal", each.day, undoing(each), None, each.reference, reverses=each.pk) for each in posted]
    )
    PayeeStatement.objects.filter(month=month.start).delete()
    LevyDetail.objects.filter(month=month.start).delete()
