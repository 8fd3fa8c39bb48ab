"""Register readings, and what staff do when one is wrong, missing or from another meter."""

from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _

from revma.contracts.accounts import lock_account
from revma.contracts.models import Account
from revma.core.events import record
from revma.core.refusals import Refused
from revma.metering.models import Reading, Restart
from revma.pricing.facts import Counts
from revma.pricing.money import kwh

NEARBY_DAYS = 15
LARGEST_COUNT_WH = 10**12


def counts_for(account: Account, day_wh: int, night_wh: int | None, reactive_varh: int | None = None) -> Counts:
    """A reading's counts, checked against the registers that the account has."""
    if not all(0 <= count < LARGEST_COUNT_WH for count in (day_wh, night_wh or 0, reactive_varh or 0)):
        raise Refused(_("A register's count must be between 0 and 999,999,999."), field="day_wh")
    if night_wh and not account.has_night:
        message = _("Category %(category)s has no night register.") % {"category": account.category}
        raise Refused(message, field="night_wh")
    if night_wh is None and (account.annual_night_wh or account.opening_night_wh):
        raise Refused(_("The night register's count is missing."), field="night_wh")
    return Counts(day_wh, night_wh or 0, reactive_varh)


def reading_event(counts: Counts, certified: bool = True) -> dict[str, object]:
    return {"day": kwh(counts.day_wh), "night": kwh(counts.night_wh), "certified": certified}


@transaction.atomic
def record_reading(
    *,
    account: Account,
    day: date,
    day_wh: int,
    night_wh: int | None = None,
    reactive_varh: int | None = None,
    certified: bool = True,
) -> Reading:
    """Record a reading; one for a day that already has another corrects it.

    If a bill has used the old one, that bill stands and the next clearing bill settles the difference, unless staff
    cancel and rebill it.
    """
    counts = counts_for(account, day_wh, night_wh, reactive_varh)
    lock_account(account)
    earlier = account.supply.readings.filter(day=day, certified=certified, replaced=False).first()
    if earlier and earlier.counts == counts:
        return earlier
    if earlier:
        Reading.objects.filter(pk=earlier.pk).update(replaced=True)
    record("reading.corrected" if earlier else "reading.recorded", account.pk, day, **reading_event(counts, certified))
    return account.supply.readings.create(
        day=day,
        day_wh=day_wh,
        night_wh=counts.night_wh,
        reactive_varh=reactive_varh,
        certified=certified,
        replaced=False,
    )


@transaction.atomic
def accept_final_reading(*, account: Account, reading: Reading) -> Reading:
    """Let a reading from a nearby day, or the customer's own, stand for the account's last day."""
    lock_account(account)
    if not account.last_day:
        raise Refused(_("The account has not ended."))
    if reading.supply_id != account.supply_id or reading.replaced:
        raise Refused(_("That is not a current reading of this supply point."), field="reading")
    if abs((reading.day - account.last_day).days) > NEARBY_DAYS:
        message = _("The reading is more than %(days)s days from the last day.") % {"days": NEARBY_DAYS}
        raise Refused(message, field="reading")
    if account.supply.readings.filter(day=account.last_day, certified=True, replaced=False).exists():
        raise Refused(_("The last day already has a certified reading."))
    record("reading.accepted", account.pk, account.last_day, taken_on=reading.day)
    return account.supply.readings.create(
        day=account.last_day,
        day_wh=reading.day_wh,
        night_wh=reading.night_wh,
        reactive_varh=reading.reactive_varh,
        taken_on=reading.day,
        replaced=False,
    )


def replace_meter(*, account: Account, day: date, old: Counts, new: Counts) -> Restart:
    """The old meter's last counts and the new one's first. A reading of that day or later is of the new meter."""
    old, new = (counts_for(account, counts.day_wh, counts.night_wh) for counts in (old, new))
    return _restart(account, Restart.Kind.REPLACEMENT, day, old, new)


@transaction.atomic
def record_rollover(*, account: Account, day: date, digits: int | None = None) -> Restart:
    """The reading of this day is below the one before because a register passed its last digit and began again.

    Unless `digits` says otherwise, the register has as many as its earlier count.
    """
    readings = account.supply.readings.filter(certified=True, replaced=False)
    reading = readings.filter(day=day).first()
    if not reading:
        raise Refused(_("There is no certified reading on %(day)s.") % {"day": day}, field="day")
    before = _counts_before(account, day)
    tops = [
        _top(old, digits) if new < old else None
        for old, new in ((before.day_wh, reading.day_wh), (before.night_wh, reading.night_wh))
    ]
    if not any(tops):
        raise Refused(_("That reading is not below the one before it."), field="day")
    # A register that did not roll over stops and goes on at the same count.
    old = Counts(tops[0] or reading.day_wh, tops[1] or reading.night_wh)
    new = Counts(0 if tops[0] else reading.day_wh, 0 if tops[1] else reading.night_wh)
    return _restart(account, Restart.Kind.ROLLOVER, day, old, new)


def _counts_before(account: Account, day: date) -> Counts:
    readings = account.supply.readings.filter(certified=True, replaced=False, day__lt=day)
    reading, restart = (
        readings.order_by("day").last(),
        account.supply.restarts.filter(day__lt=day).order_by("day").last(),
    )
    if restart and (not reading or restart.day > reading.day):
        return Counts(restart.new_day_wh, restart.new_night_wh)
    return reading.counts if reading else Counts(account.opening_day_wh or 0, account.opening_night_wh)


def _top(count_wh: int, digits: int | None) -> int:
    top: int = 10 ** min(digits or len(str(count_wh // 1000)), 9) * 1000
    if top <= count_wh:
        raise Refused(_("The earlier count, %(count)s, has more digits.") % {"count": kwh(count_wh)}, field="digits")
    return top


@transaction.atomic
def _restart(account: Account, kind: Restart.Kind, day: date, old: Counts, new: Counts) -> Restart:
    lock_account(account)
    if day not in account.supplied:
        raise Refused(_("The account is not supplied on %(day)s.") % {"day": day}, field="day")
    if day < account.standing.cleared_until:
        message = _("The account is cleared through %(day)s. Cancel that bill first, or choose a later day.")
        raise Refused(message % {"day": account.standing.cleared_through}, field="day")
    counts = {
        "old_day_wh": old.day_wh,
        "old_night_wh": old.night_wh,
        "new_day_wh": new.day_wh,
        "new_night_wh": new.night_wh,
    }
    restart, _created = account.supply.restarts.update_or_create(day=day, defaults={"kind": kind, **counts})
    record(f"meter.{kind}", account.pk, day, old=kwh(old.day_wh), new=kwh(new.day_wh))
    return restart
