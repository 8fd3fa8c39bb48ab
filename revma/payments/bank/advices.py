"""One payment under two references, as when an advice (camt.054) and the statement (camt.053) each have their own."""

from collections.abc import Collection
from datetime import date

from django.db.models import Exists, OuterRef

from revma.core.bulk import chunks
from revma.payments.bank.accounts import same_account
from revma.payments.bank.bookings import Booking, Detail, Stated
from revma.payments.bank.guesses import payer_of
from revma.payments.bank.known import Known
from revma.payments.bank.overlaps import refute
from revma.payments.models import BankLine, ListedEntry, Overlap
from revma.payments.models.bank import EURO

_State, _Why = BankLine.State, BankLine.Why

_SCHEMA = """
CREATE TABLE advised (id INTEGER PRIMARY KEY, entry, stated, bank, end_to_end, amount, payer, booked, value);
CREATE INDEX by_advised ON advised (payer, amount);
"""


def _is_stated(side: str) -> Exists:
    return Exists(ListedEntry.objects.filter(entry=OuterRef(side), directly=True, statement__is_export=False))


class Advices:
    """The credits that only another kind of camt message has told of, and that this file has not named."""

    def __init__(self, known: Known) -> None:
        self._known, self._store, self._loaded = known, known.store, False

    def again(self, booking: Booking, detail: Detail, payer: str) -> tuple[str, str] | None:
        """The state of a new credit that has the payer, amount and day of one of them, and why."""
        if detail.amount < 0 or detail.remainder or booking.currency != EURO or not self._known.has_other_camt(booking):
            return None
        self._load()
        query = (
            "SELECT id, entry, stated, bank FROM advised WHERE payer = ? AND amount = ? AND (booked = ? OR value = ?)"
            " AND (end_to_end IN ('', ?5) OR ?5 = '') AND entry != ?"
        )
        days = (booking.booked_on.toordinal(), booking.value_on.toordinal())
        values = (payer or detail.clue, detail.amount, *days, detail.end_to_end, booking.entry_id)
        for pk, entry, stated, bank in self._store.execute(query, values):
            if same_account(bank, booking.bank_account) and self._known.is_unclaimed(pk):
                self._store.execute("DELETE FROM advised WHERE id = ?", (pk,))
                own = self._known.statements.get(booking.statement, Stated())
                # A statement of the whole day has only one of the two.
                sure = stated or (own.has_balances and not own.is_paged and own.covers(booking.booked_on))
                self._known.note_repeat(booking, entry, sure=bool(sure))
                return _State.REPEATED if sure else _State.WAITING, _Why.DUPLICATE
        return None

    def _load(self) -> None:
        """The file's new entries on such days are put off until all others have been claimed, so once is enough."""
        if self._loaded:
            return
        self._loaded = True
        self._store.executescript(_SCHEMA)
        holding = Overlap.objects.filter(holder=OuterRef("entry"), entry__file__format=self._known.file.format)
        credits = BankLine.objects.filter(~Exists(holding), amount__gt=0, debit=None, entry__currency=EURO)
        credits = credits.exclude(state__in=[_State.REPLACED, _State.REPEATED]).annotate(stated=_is_stated("entry"))
        facts = ("pk", "entry", "stated", "entry__bank_account", "end_to_end", "amount", "account", "group", "text")
        for ids in chunks(self._known.only_in_other_camt(), 1000):
            rows = credits.filter(entry__in=ids).values_list(*facts, "entry__booked_on", "entry__value_on")
            for *line, end_to_end, amount, account, group, text, booked, value in rows.iterator():
                payer = payer_of(account, group) or Detail(amount, end_to_end=end_to_end, text=text).clue
                row = (*line, end_to_end, amount, payer, booked.toordinal(), value.toordinal())
                self._store.execute("INSERT INTO advised VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", row)


def tell_apart(days: Collection[date]) -> None:
    """A day may have several statements. What was taken for one payment is two, if each is in a statement."""
    doubted = BankLine.objects.filter(entry=OuterRef("entry"), why=_Why.DUPLICATE)
    both = Overlap.objects.filter(Exists(doubted), _is_stated("entry"), _is_stated("holder"), entry__booked_on__in=days)
    for overlap in both.select_related("holder"):
        refute(overlap)
