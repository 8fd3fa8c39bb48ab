"""Which transactions the mandates give, on which days, and which bills they cannot collect."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import NamedTuple

from django.conf import settings
from django.db.models import Exists, Max, OuterRef, Q

from revma.cases.disputes import with_disputed
from revma.contracts import identifiers, sepa
from revma.contracts.accounts import lock_accounts
from revma.contracts.models import Account, Mandate, Supplier
from revma.core.bulk import id_pages, in_pages
from revma.ledger.balances import balances_of, movements_of
from revma.payments.debits.days import banking_days_after, collection_day
from revma.payments.debits.due import Due, due_bills
from revma.payments.debits.lapsing import lapses_on, last_presented, presented
from revma.payments.debits.letters import account_of_payer
from revma.payments.debits.pending import with_pending_debits
from revma.payments.debits.references import AnyMandate
from revma.payments.models import Announcement, Debit, GroupMandate, Omission, StatementLine
from revma.pricing.period import DAY

Why = Omission.Why
_WITH_CUSTOMER = ("account__customer", "account__supply")


class Planned(NamedTuple):
    due: Due
    day: date
    told: Announcement | None
    """The last notice of it that no debit has used, whatever amount and day it gave."""
    on_statement: bool

    @property
    def since(self) -> date | None:
        """From when the debtor has known of this much."""
        return self.told.since if self.told and self.due.amount <= self.told.amount else None


class Transaction(NamedTuple):
    mandate: AnyMandate
    day: date
    bills: list[Planned]


@dataclass
class Plan:
    """For the bills due by `through`, as things stand `on` a day. It is used inside a transaction."""

    on: date
    through: date
    earliest: date
    notice_days: int
    """How long a debit waits for its notice: 0 if none does."""
    left_out: list[Omission] = field(default_factory=list)

    def parts(self) -> Iterator[Sequence[Mandate] | GroupMandate]:
        """The mandates in force, as many at a time as `transactions` takes."""
        active = Mandate.objects.active_on(self.on)
        yield from in_pages(active.filter(cover=None).select_related(*_WITH_CUSTOMER))
        of_groups = GroupMandate.objects.filter(pk__in=active.values("cover__by"))
        yield from of_groups.select_related("group__payer").order_by("pk")

    def transactions(self, part: Sequence[Mandate] | GroupMandate) -> list[Transaction]:
        return self._of_group(part) if isinstance(part, GroupMandate) else self._of_accounts(part)

    def note_waiting(self) -> None:
        """Leave out, by name, what mandates would collect if they had been confirmed."""
        has_one = Mandate.objects.active_on(self.on).values("account")
        waiting = Q(confirmed_on=None, revoked_on=None, requested_on__lte=self.on)
        groups, own = GroupMandate.objects.filter(waiting), Mandate.objects.filter(waiting).values("account")
        accounts = Account.objects.filter(Q(pk__in=own) | Q(group__in=groups.values("group"))).exclude(pk__in=has_one)
        for ids in id_pages(accounts):
            for due in self._dues([Mandate(account_id=pk, confirmed_on=self.on) for pk in ids], {}):
                self._leave_out(due, collection_day(due.due_on, self.earliest), Why.WAITING)

    def _of_accounts(self, mandates: Sequence[Mandate]) -> list[Transaction]:
        bills = self._planned(mandates, {})
        used = presented().filter(mandate__in={each.due.mandate.pk for each in bills})
        last = dict(used.values_list("mandate").annotate(Max("day")))
        return [
            Transaction(mandate, each.day, [each])
            for each in bills
            if self._goes(each, mandate := each.due.mandate, last.get(mandate.pk))
        ]

    def _of_group(self, mandate: GroupMandate) -> list[Transaction]:
        """One for each day. The bills of a statement all have its day, so they go together."""
        lines = StatementLine.objects.filter(row__statement__group=mandate.group_id, listed=True, entry__kind="bill")
        stated = dict(lines.values_list("entry", "row__statement__due_on"))
        covers = list(Mandate.objects.active_on(self.on).filter(cover__by=mandate))
        last, by_day = last_presented(mandate), defaultdict(list)
        for each in self._planned(covers, stated):
            if self._goes(each, mandate, last):
                by_day[each.day].append(each)
        return [Transaction(mandate, day, by_day[day]) for day in sorted(by_day)]

    def _dues(self, mandates: Sequence[Mandate], stated: Mapping[int, date]) -> Iterator[Due]:
        ids = lock_accounts(+balances_of([mandate.account_id for mandate in mandates], date.max))
        movements = with_disputed(with_pending_debits(movements_of(ids), self.on), self.on)
        return due_bills(mandates, movements, self.on, self.through, stated)

    def _planned(self, mandates: Sequence[Mandate], stated: Mapping[int, date]) -> list[Planned]:
        dues = list(self._dues(mandates, stated))
        notices = self._notices_of(dues)
        return [
            Planned(due, self._day(due, told), told, due.entry_id in stated)
            for due in dues
            for told in [notices.get((due.bill_id, due.mandate.pk))]
        ]

    def _notices_of(self, dues: Iterable[Due]) -> dict[tuple[int, int], Announcement | None]:
        """A rejected debit leaves its notice good for as long as that day can still be met."""
        using = presented().filter(announcement=OuterRef("pk"))
        using = using.exclude(state=Debit.State.REJECTED, day__gte=self.earliest)
        told = Announcement.objects.filter(bill__in={due.bill_id for due in dues}).annotate(used=Exists(using))
        return {(each.bill_id, each.mandate_id): None if each.used else each for each in told.order_by("pk")}

    def _day(self, due: Due, told: Announcement | None) -> date:
        day = collection_day(due.due_on, self.earliest)
        if not self.notice_days:
            return day
        if not (told and due.amount <= told.amount):
            return max(day, self._after_notice(self.on))
        return max(day, told.day, self._after_notice(told.since))

    def _after_notice(self, since: date) -> date:
        return banking_days_after(since + timedelta(self.notice_days) - DAY, 1)

    def _goes(self, bill: Planned, mandate: AnyMandate, last: date | None) -> bool:
        why: str
        if bill.day >= (bill.due.mandate.revoked_on or date.max):
            why = Why.ENDS
        elif bill.day >= lapses_on(mandate, last):
            why = Why.LAPSED
        elif not (why := fault_of(mandate)):
            return True
        self._leave_out(bill.due, bill.day, why)
        return False

    def hold_back(self, transaction: Transaction) -> bool:
        """Whether its notice puts it beyond this file's days. It is then left out."""
        if held := self.notice_days > 0 and transaction.day > max(self.through, self.earliest):
            for each in transaction.bills:
                self._leave_out(each.due, each.day, Why.NOTICE)
        return held

    def _leave_out(self, due: Due, day: date, why: str) -> None:
        self.left_out.append(Omission(bill_id=due.bill_id, amount=due.amount, day=day, why=why))


def days_to_wait(supplier: Supplier) -> int:
    return supplier.debit_notice_days if settings.REVMA_WAIT_FOR_DEBIT_NOTICE else 0


def fault_of(mandate: AnyMandate) -> str:
    """Why no file can hold a debit under it, if none can."""
    try:
        if (identifiers.iban(mandate.iban), sepa.reference(mandate.reference)) != (mandate.iban, mandate.reference):
            return Why.INVALID
    except ValueError:
        return Why.INVALID
    if not sepa.in_sepa(mandate.iban):
        return Why.OUTSIDE_SEPA
    return Why.NO_ADDRESS if sepa.needs_address(mandate.iban) and not address_of(mandate) else ""


def address_of(mandate: AnyMandate) -> sepa.Address | None:
    """The one for the file, which gives it only beyond the EEA."""
    if not sepa.needs_address(mandate.iban):
        return None
    if isinstance(mandate, Mandate):
        return mandate.address or sepa.greek_address(mandate.account.postal_address)
    own = account_of_payer(mandate.group)
    return mandate.address or sepa.greek_address(own.postal_address if own else mandate.group.payer.address)
