"""Taking back ΕΡΤ that proves not to have been owed on the day of its handover.

Money that was paid by then and learnt later shows it, and so does a lower bill. Money paid afterwards does not: that
ΕΡΤ is the tax authority's to collect, so the money stays the customer's.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import date

from django.db.models import Exists, OuterRef, Q
from django.utils import translation
from django.utils.translation import gettext as _
from msgspec.structs import replace

from revma.accounting.ert.handing_over import facts_of, handover_entry
from revma.accounting.levies.collected import Levies, levies_of
from revma.accounting.models.returns import HandedErt
from revma.contracts.accounts import lock_accounts
from revma.contracts.models import Notice
from revma.contracts.notices import Letter, in_euros, write_notices
from revma.core.bulk import among
from revma.core.events import record
from revma.ledger.closed import closed_through
from revma.ledger.models import Book, Entry, Succession
from revma.ledger.posting import NewEntry, charged, post
from revma.pricing.lines import Code
from revma.pricing.period import DAY
from revma.pricing.settlement import Movement, reissued_as

_STANDING = HandedErt.objects.exclude(entry=None)


def take_back_needless(days: Mapping[int | None, date]) -> None:
    """After something that changes these accounts' balances on these days, in its transaction."""
    if not (ids := _in_doubt(filter(None, days))):
        return
    lock_accounts(ids)
    # Between a cancellation and its new bill, the debt only seems to be gone.
    ids -= set(Succession.objects.filter(account__in=ids, successor=None).values_list("account", flat=True))
    items, levies = defaultdict(list), levies_of(sorted(ids))
    for item in _STANDING.filter(account__in=ids).select_related("handover", "bill").order_by("pk"):
        items[item.account_id, item.handover.on].append(item)
    for (pk, day), own in items.items():
        for item, amount in _needless(own, levies[pk], day):
            _take_back(item, amount, max(days[pk], day, closed_through() + DAY))


def _in_doubt(account_ids: Iterable[int]) -> set[int]:
    """Those whose past has changed since a handover, so that an ordinary bill or payment reads no earlier bill."""
    since = Entry.objects.filter(account=OuterRef("account"), pk__gt=OuterRef("entry")).exclude(kind="handover")
    backdated = Q(day__lte=OuterRef("handover__on"), amount__lt=0)
    credits_ert = Q(bill__lines__code=Code.ERT, bill__lines__amount__lt=0)
    changed = Exists(since.filter(backdated | Q(reverses__isnull=False) | credits_ert))
    return set(_STANDING.filter(among("account_id", account_ids), changed).values_list("account", flat=True))


def _needless(items: list[HandedErt], levies: Levies, day: date) -> Iterator[tuple[HandedErt, int]]:
    def as_then(each: Movement) -> Movement:
        """The bills as they now stand, without this handover or any credit that came after it."""
        since = each.day > day or (each.is_handover and each.day == day)
        return replace(each, amount=0) if since and (each.amount < 0 or each.restores) else each

    then = replace(levies, movements=list(map(as_then, levies.movements)))
    owed = Counter({each.bill.number: max(each.ert.uncollected, 0) for each in then.as_booked_by(date.max)})
    for item in items:
        number, standing = reissued_as(levies.movements, item.bill.entry_id, date.max), item.amount - item.taken_back
        kept = min(standing, owed[number])
        owed[number] -= kept
        if kept < standing:
            yield item, standing - kept


def _take_back(item: HandedErt, amount: int, on: date) -> None:
    """The handover is reversed, and made again for any rest. Both keep its value date, so no interest arises."""
    account, number = item.account, item.bill.number
    with translation.override(account.language):
        facts = {"amount": in_euros(amount), "number": number}
        reason = _("ΕΡΤ taken back from the tax authority")
        subject = _("%(amount)s € of ΕΡΤ fees is not owed to the tax authority") % facts
        text = _(
            "Of the broadcasting fee (ΕΡΤ) on bill %(number)s that we handed over to the tax authority, %(amount)s € "
            "had been paid, or has since been corrected. We are taking that amount back, and your balance shows it."
        )
        letter = Letter(account, f"ert-back:{item.entry_id}", subject, text % facts)
    whole = charged({Book.ERT.value: item.amount - item.taken_back})
    post([NewEntry(account.pk, "reversal", item.handover.on, whole, None, number, reason, reverses=item.entry_id)])
    item.taken_back, item.taken_back_on = item.taken_back + amount, on
    item.entry_id = post([handover_entry(item)])[0] if item.taken_back < item.amount else None
    item.save(update_fields=["entry", "taken_back", "taken_back_on"])
    record("ert.taken_back", account.pk, on, **facts_of(item, amount))
    write_notices([letter], Notice.Kind.ERT, on)
