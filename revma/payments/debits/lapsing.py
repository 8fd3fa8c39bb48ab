"""A mandate lapses when no debit has been presented under it for 36 months. One that failed was presented too."""

from collections.abc import Iterator
from datetime import date

from django.db import transaction
from django.db.models import Exists, Max, OuterRef, Q, QuerySet
from django.utils import translation
from django.utils.translation import gettext as _

from revma.contracts.mandates import revoke_mandate
from revma.contracts.models import Mandate
from revma.core.alerts import raise_alert
from revma.core.counters import take_turn
from revma.payments.debits.letters import Addressee, some_of, write_lapse
from revma.payments.debits.references import AnyMandate
from revma.payments.groups.mandates import end_mandate
from revma.payments.models import Debit, GroupMandate
from revma.pricing.period import same_day_in

_MONTHS = 36


def lapse_after(day: date) -> date:
    return same_day_in(day, _MONTHS)


def presented() -> QuerySet[Debit]:
    return Debit.objects.exclude(state=Debit.State.WITHDRAWN)


def lapses_on(mandate: AnyMandate, last_presented: date | None) -> date:
    """The first day on which it cannot be debited. If its past is not known, the months run from when Revma had it."""
    if used := [day for day in (last_presented, mandate.last_used_on) if day]:
        return lapse_after(max(used))
    if mandate.used_before is False:
        return lapse_after(mandate.signed)
    brought = mandate.account.brought_over_on if isinstance(mandate, Mandate) else None
    return lapse_after(max(mandate.confirmed_on or mandate.requested_on, brought or date.min))


def last_presented(mandate: AnyMandate) -> date | None:
    own = Q(part_of__mandate=mandate) if isinstance(mandate, GroupMandate) else Q(mandate=mandate)
    day: date | None = presented().filter(own).aggregate(day=Max("day"))["day"]
    return day


def end_lapsed_mandates(*, on: date) -> int:
    ended = [mandate.reference for mandate in _idle(on) if _end(mandate, on)]
    if ended:
        message = _("Mandates that lapsed after 36 months unused, and were ended: %(mandates)s.")
        raise_alert(f"mandates lapsed:{on}:{ended[0]}", message % {"mandates": some_of(ended)})
    return len(ended)


def _idle(on: date) -> Iterator[AnyMandate]:
    """All that may have lapsed, and few others."""
    since = same_day_in(on, 1 - _MONTHS)
    old = Q(confirmed_on__lte=since) | Q(last_used_on__lte=since) | Q(used_before=False, signed_on__lte=since)
    old &= Q(confirmed_on__lte=on, revoked_on=None)
    lately = presented().filter(day__gt=since)
    yield from Mandate.objects.filter(old, ~Exists(lately.filter(mandate=OuterRef("pk"))), cover=None).order_by("pk")
    yield from GroupMandate.objects.filter(old, ~Exists(lately.filter(part_of__mandate=OuterRef("pk")))).order_by("pk")


@transaction.atomic
def _end(mandate: AnyMandate, on: date) -> bool:
    take_turn("import")
    mandate.refresh_from_db()
    if mandate.revoked_on or (day := lapses_on(mandate, last_presented(mandate))) > on:
        return False
    to, ends = Addressee.of(mandate), max(day, mandate.confirmed_on or day)
    with translation.override(to.language):
        reason = _("lapsed after 36 months unused")
        if isinstance(mandate, GroupMandate):
            is_supplied = mandate.group.accounts.exclude(last_day__lt=on).exists()
            end_mandate(mandate, ends, reason)
        else:
            is_supplied = on <= (mandate.account.last_day or on)
            revoke_mandate(mandate=mandate, on=ends, reason=reason)
        if is_supplied:  # whoever left years ago has no use for the news
            write_lapse(to, mandate, day, on)
    return True
