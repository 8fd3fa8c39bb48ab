"""Handing ΕΡΤ's arrears over to the tax authority, which collects them from then on."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Annotated

from django.db import transaction
from django.db.models import Count, Sum
from django.utils import translation
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.accounting.ert.yearly import list_due_on
from revma.accounting.levies.collected import PAGE, levies_of
from revma.accounting.models.returns import ErtHandover, HandedErt
from revma.billing.models import Bill
from revma.contracts.accounts import lock_accounts
from revma.contracts.models import Account, Notice
from revma.contracts.notices import Letter, in_euros, long_date, write_notices
from revma.core.arguments import BusinessDay, Whole
from revma.core.bulk import chunks
from revma.core.clock import today
from revma.core.counters import take_turn
from revma.core.declaring import action
from revma.core.events import record_many
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.ledger.closed import expect_open
from revma.ledger.models import Book, Succession
from revma.ledger.posting import NewEntry, charged, post
from revma.payments.arrears.debtors import debtors_among, owing_pages
from revma.pricing.money import euros
from revma.pricing.period import Period
from revma.pricing.settlement import Position

_FIRST_YEAR = 2026
"""Law 5253/2025 holds from September of it."""


def _summary(handover: ErtHandover) -> str:
    sums = handover.items.aggregate(
        amount=Sum("amount", default=0), bills=Count("pk"), accounts=Count("account", distinct=True)
    )
    text = _("ΕΡΤ handed over for %(year)s on %(day)s: %(amount)s €. Bills: %(bills)s. Accounts: %(accounts)s.")
    return text % (sums | {"amount": euros(sums["amount"]), "year": handover.year, "day": handover.on})


def _doubts(year: int, **_others: object) -> Iterator[str]:
    if ErtHandover.objects.filter(year=year).exists():
        yield _("That year's arrears have already been handed over, so nothing more is done.")
    elif year < _FIRST_YEAR:
        yield _("The law on handing over holds from September 2026, which is after that year.")


@action(
    _l("Hand over ΕΡΤ's arrears"),
    Role.OPERATOR,
    Scope.ACCOUNTING,
    "ert-handovers",
    about=_l("Overdue ΕΡΤ leaves what customers owe, and each is told that the tax authority will collect it."),
    done=_summary,
    grave=True,
    doubts=_doubts,
    shows=lambda handover: [_summary(handover)],
)
@transaction.atomic
def hand_over_ert(
    *,
    year: Annotated[int, Whole(_l("Year"), 2000, 2100, initial=lambda: today().year - 1)],
    on: BusinessDay,
) -> ErtHandover:
    """For the bills issued up to the end of a year. It is done once: asked again, it gives the same handover."""
    take_turn("ert-handover")
    if done := ErtHandover.objects.filter(year=year).first():
        return done
    if on.year <= year:
        raise Refused(_("The year %(year)s has not ended.") % {"year": year}, field="year")
    expect_open(on)
    if later := ErtHandover.objects.filter(year__gt=year).first():
        message = _("The handover for %(year)s took in the earlier years.")
        raise Refused(message % {"year": later.year}, field="year")
    handover = ErtHandover.objects.create(year=year, on=on)
    for ids in (some for page in owing_pages(on) for some in chunks(page, PAGE)):
        if debtors := [each.account_id for each in debtors_among(ids, on)]:
            lock_accounts(debtors)
            _hand_over(list(_arrears(debtors, handover)), handover)
    return handover


def _arrears(ids: Sequence[int], handover: ErtHandover) -> Iterator[HandedErt]:
    # Between a cancellation and its new bill, the account's money is not where it will end up.
    between = set(Succession.objects.filter(account__in=ids, successor=None).values_list("account", flat=True))
    levies = levies_of(ids)
    bill_ids = dict(Bill.objects.filter(account__in=ids).values_list("entry", "pk"))
    for debtor in debtors_among([pk for pk in ids if pk not in between], handover.on):
        own, chased = levies[debtor.account_id], Counter[str]()
        position = Position(own.movements, handover.on)
        for debt in debtor.debts:
            chased[debt.movement.bill] += debt.unpaid
        # With all that is known, so that a backdated handover leaves out what has been paid since.
        for each in own.as_booked_by(date.max):
            parts = position.parts_of(each.bill.number)
            unpaid = sum(part.unpaid for part in parts)
            # A bill of which anything is disputed, being debited or not yet due stays whole.
            overdue = 0 < unpaid == chased[each.bill.number] and parts[0].movement.day.year <= handover.year
            if overdue and each.ert.uncollected > 0:
                yield HandedErt(
                    handover=handover,
                    account_id=debtor.account_id,
                    bill_id=bill_ids[each.bill.entry],
                    due_on=next(part.due_on for part in parts if part.unpaid),
                    amount=min(each.ert.uncollected, unpaid),
                )


def handover_entry(item: HandedErt) -> NewEntry:
    transfers = charged({Book.ERT.value: item.taken_back - item.amount})
    bill, day = item.bill, item.handover.on
    return NewEntry(item.account_id, "handover", day, transfers, reference=bill.number, settles=bill.entry_id)


def _hand_over(items: list[HandedErt], handover: ErtHandover) -> None:
    bills = Bill.objects.only("number", "entry").in_bulk([item.bill_id for item in items])
    by_account = defaultdict(list)
    for item in items:
        item.bill = bills[item.bill_id]
        by_account[item.account_id].append(item)
    for item, pk in zip(items, post([handover_entry(item) for item in items]), strict=True):
        item.entry_id = pk
    HandedErt.objects.bulk_create(items)
    record_many(("ert.handed_over", item.account_id, handover.on, facts_of(item, item.amount)) for item in items)
    accounts = Account.objects.filter(pk__in=by_account).select_related("customer", "supply").order_by("pk")
    write_notices([_letter(each, by_account[each.pk]) for each in accounts], Notice.Kind.ERT, handover.on)


def facts_of(item: HandedErt, amount: int) -> dict[str, object]:
    return {"bill": item.bill.number, "amount": euros(amount)}


def _letter(account: Account, items: list[HandedErt]) -> Letter:
    with translation.override(account.language):
        total = {"amount": in_euros(sum(item.amount for item in items))}
        bills = [
            _("Bill %(number)s, due on %(day)s: %(amount)s €")
            % {"number": item.bill.number, "day": long_date(item.due_on), "amount": in_euros(item.amount)}
            for item in items
        ]
        paragraphs = [
            _("These bills include %(amount)s € of the broadcasting fee (ΕΡΤ) that is overdue:") % total,
            "\n".join(bills),
            _("As the law requires, we have handed this amount over to the tax authority, which will collect it."),
            _(
                "It is taken off your balance, so do not pay it to us: money for it would only count towards your "
                "other bills. The rest of these bills is still owed to us."
            ),
        ]
        subject = _("The tax authority will collect %(amount)s € of ΕΡΤ fees") % total
        return Letter(account, f"ert:{items[0].handover_id}:{account.pk}", subject, "\n\n".join(paragraphs))


def open_in(month: Period) -> Iterator[str]:
    year = month.last_day.year - (1 if list_due_on(month.last_day.year - 1) < month.stop else 2)
    billed = year >= _FIRST_YEAR and Bill.objects.filter(issued_on__year=year).exists()
    if billed and not ErtHandover.objects.filter(year__gte=year).exists():
        text = _("ΕΡΤ's list for %(year)s was due on %(day)s, and its arrears have not been handed over.")
        yield text % {"year": year, "day": list_due_on(year)}
    if count := HandedErt.objects.filter(taken_back_on__gte=month.start, taken_back_on__lt=month.stop).count():
        yield _("Bills whose ΕΡΤ was taken back after its handover, to report to ΕΡΤ: %(count)s.") % {"count": count}
