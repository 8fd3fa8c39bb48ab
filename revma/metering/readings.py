"""Register readings, and what staff do when one is wrong, missing or from another meter."""

from datetime import date
from typing import Annotated

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l
from msgspec.structs import astuple, replace

from revma.contracts.accounts import lock_account
from revma.contracts.details import history_of, site_of
from revma.contracts.doubts import texts_of
from revma.contracts.late import ask_for_rebill, rebill_asked
from revma.contracts.models import Account
from revma.contracts.premises import number_meter
from revma.core.arguments import Day, Flag, Group, Text, WattHours, Whole
from revma.core.clock import today
from revma.core.declaring import action
from revma.core.events import record
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.metering.models import Reading, Restart
from revma.metering.reading_history import Meters, Shown
from revma.pricing.facts import Counts
from revma.pricing.money import kwh
from revma.pricing.period import DAY
from revma.pricing.site import WITH_NIGHT, Site

NEARBY_DAYS = 15
LARGEST_COUNT_WH = 10**12


def counts_for(
    account: Account,
    day_wh: int,
    night_wh: int | None,
    reactive_varh: int | None = None,
    *,
    day: date | None = None,
    site: Site | None = None,
) -> Counts:
    """A reading's counts, checked against the registers that the account has, or had on a day.

    A caller who has the account's history passes it as `site`.
    """
    if not all(0 <= count < LARGEST_COUNT_WH for count in (day_wh, night_wh or 0, reactive_varh or 0)):
        raise Refused(_("A register's count must be between 0 and 999,999,999."), field="day_wh")
    site = site or (history_of(account) if day else site_of(account))
    # On the eve of a change of category, the count is also where the next one's registers start from.
    then, next_day = (site.on(day), site.on(day + DAY)) if day else (site, site)
    earlier = {each.category for since, each in site.history if day and since <= day}  # its meter may still be there
    if night_wh and WITH_NIGHT.isdisjoint({then.category, next_day.category, *earlier}):
        message = _("Category %(category)s has no night register.") % {"category": then.category}
        raise Refused(message, field="night_wh")
    if night_wh is None and then.category in WITH_NIGHT and (then.annual_night_wh or account.opening_night_wh):
        raise Refused(_("The night register's count is missing."), field="night_wh")
    return Counts(day_wh, night_wh or 0, reactive_varh)


def already_billed(account: Account, day: date) -> str:
    """What staff must be told when they correct the certified reading of this day; nothing if it is not cleared."""
    if not (account.start and day < account.standing.cleared_until):
        return ""
    if account.standing.closed:
        message = _("%(supply)s: the reading of %(day)s was already billed, and so was the last. Cancel and rebill.")
    else:
        message = _(
            "%(supply)s: the reading of %(day)s was already billed. "
            "Cancel and rebill, or the next clearing bill settles the difference."
        )
    return message % {"supply": account.supply.number, "day": day}


def _counted_from(supply_id: int, day: date) -> Account | None:
    """The next customer, if a bill of theirs began at this day's reading."""
    begun = Account.objects.filter(supply=supply_id, start=day + DAY, opening_day_wh=None, interval_meter=False)
    return begun.filter(standing__cleared_until__gt=day + DAY).first()


def alert_next_customer(supply_id: int, day: date) -> str:
    """For a certified reading that has been corrected. No later bill of theirs would settle the difference."""
    if not (account := _counted_from(supply_id, day)):
        return ""
    cause = _("The next customer's first bill counted from the reading of %(day)s, which has been corrected.")
    return ask_for_rebill(account, cause % {"day": day})


def warning_for(account: Account, reading: Reading) -> str:
    """`already_billed`, if this reading has taken the place of another, and what that means for the next customer."""
    if not (reading.certified and account.supply.readings.filter(day=reading.day, certified=True, replaced=True)):
        return ""
    following = _counted_from(account.supply_id, reading.day)
    own = "" if following == account else already_billed(account, reading.day)
    return " ".join(filter(None, [own, rebill_asked(following) if following else ""]))


def reading_event(counts: Counts, certified: bool = True) -> dict[str, object]:
    return {"day": kwh(counts.day_wh), "night": kwh(counts.night_wh), "certified": certified}


def _doubts(account: Account, day: date, day_wh: int, night_wh: int | None = None, **_others: object) -> list[str]:
    return texts_of(Meters([account], [day]).doubts(account, history_of(account).on(day), Shown(day, day_wh, night_wh)))


_READ_BY = Flag(
    _l("Read by"),
    initial="operator",
    answers=(
        ("operator", _l("The grid operator: it is certified, and the next bill clears on it")),
        ("customer", _l("The customer: it is recorded, and clears nothing")),
    ),
)


@action(
    _l("Enter a reading"),
    Role.CLERK,
    Scope.METERING,
    "accounts/{account}/readings",
    about=_l("What the meter showed at the end of the day. A second reading for a day corrects the first."),
    done=_l("The reading of %(day)s was recorded."),
    creates=True,
    doubts=_doubts,
    warns=lambda reading, account, **_others: [warning_for(account, reading)],
)
@transaction.atomic
def record_reading(
    *,
    account: Account,
    day: Annotated[date, Day(_l("Date"), past=True, key="date", initial=today)],
    day_wh: Annotated[int, WattHours(_l("Day register"), key="day_kwh")],
    night_wh: Annotated[int | None, WattHours(_l("Night register"), key="night_kwh")] = None,
    reactive_varh: Annotated[int | None, WattHours(_l("Reactive register"), unit="kvarh", key="reactive_kvarh")] = None,
    certified: Annotated[bool, _READ_BY] = True,
) -> Reading:
    """Record a reading; one for a day that already has another corrects it.

    If a bill has used the old one, that bill stands and the next clearing bill settles the difference, unless staff
    cancel and rebill it.
    """
    lock_account(account)
    counts = counts_for(account, day_wh, night_wh, reactive_varh, day=day)
    earlier = account.supply.readings.filter(day=day, certified=certified, replaced=False).first()
    if earlier and earlier.counts == counts:
        return earlier
    if earlier:
        Reading.objects.filter(pk=earlier.pk).update(replaced=True)
        if certified:
            alert_next_customer(account.supply_id, day)
    record("reading.corrected" if earlier else "reading.recorded", account.pk, day, **reading_event(counts, certified))
    return account.supply.readings.create(
        day=day,
        day_wh=day_wh,
        night_wh=counts.night_wh,
        reactive_varh=reactive_varh,
        certified=certified,
        replaced=False,
    )


@action(
    _l("Accept a nearby last reading"),
    Role.OPERATOR,
    Scope.METERING,
    "accounts/{account}/accept-last-reading",
    about=_l("A reading from a nearby day, or the customer's own, stands for the last day of supply."),
    done=_l("The reading stands for the last day."),
    called="accept_last_reading",
    creates=True,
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


def _meter(which: str, initial: int | None = None) -> Group:
    day, night, reactive = (f"{which}_{register}" for register in ("day", "night", "reactive"))
    fields = {
        day: WattHours(_l("Day register"), key=f"{day}_kwh", initial=initial),
        night: WattHours(_l("Night register"), key=f"{night}_kwh", initial=initial, optional=True),
        reactive: WattHours(_l("Reactive register"), unit="kvarh", key=f"{reactive}_kvarh", optional=True),
    }
    return Group(fields, lambda **given: Counts(*map(given.get, fields)))  # type: ignore[arg-type]


@action(
    _l("Record a new meter"),
    Role.CLERK,
    Scope.METERING,
    "accounts/{account}/meter-replacements",
    about=_l("A reading of that day or later is of the new meter."),
    done=_l("The new meter is recorded."),
    creates=True,
)
@transaction.atomic
def replace_meter(
    *,
    account: Account,
    day: Annotated[date, Day(_l("Replaced on"), past=True, key="date", initial=today)],
    old: Annotated[Counts, _meter("old")],
    new: Annotated[Counts, _meter("new", 0)],
    meter_number: Annotated[str, Text(_l("The new meter's number"), 30)] = "",
) -> Restart:
    """The old meter's last counts and the new one's first. A reading of that day or later is of the new meter.

    Where reactive energy is metered and its counts are not given, the old meter ends at its last reading and the new
    one begins at zero. The old meter's number goes with it, whether or not the new one's is given.
    """
    if (read := _counts_before(account, day).reactive_varh) is not None:
        old = replace(old, reactive_varh=read if old.reactive_varh is None else old.reactive_varh)
        new = replace(new, reactive_varh=new.reactive_varh or 0)
    checked = []
    for which, counts, as_at in (("old", old, day - DAY), ("new", new, day)):
        try:
            checked.append(counts_for(account, *astuple(counts), day=as_at))
        except Refused as refusal:
            raise Refused(str(refusal), field=f"{which}_{refusal.field}".removesuffix("_wh")) from None
    replacements = account.supply.restarts.filter(kind=Restart.Kind.REPLACEMENT)
    corrects = replacements.filter(day=day).exists()
    restart = _restart(account, Restart.Kind.REPLACEMENT, day, *checked)
    if (meter_number or not corrects) and not replacements.filter(day__gt=day).exists():
        number_meter(account, meter_number, day)
    return restart


@action(
    _l("Record a rollover"),
    Role.CLERK,
    Scope.METERING,
    "accounts/{account}/meter-rollovers",
    about=_l("A reading is below the one before because the register passed its last digit and began again."),
    done=_l("The rollover is recorded."),
    creates=True,
)
@transaction.atomic
def record_rollover(
    *,
    account: Account,
    day: Annotated[date, Day(_l("Date of the lower reading"), past=True, key="date")],
    digits: Annotated[
        int | None, Whole(_l("Digits on the register"), 1, 9, help=_l("Empty: as many as the earlier reading has."))
    ] = None,
) -> Restart:
    """The reading of this day is below the one before because a register passed its last digit and began again.

    Unless `digits` says otherwise, the register has as many as its earlier count.
    """
    readings = account.supply.readings.filter(certified=True, replaced=False)
    reading = readings.filter(day=day).first()
    if not reading:
        raise Refused(_("There is no certified reading on %(day)s.") % {"day": day}, field="day")
    before, after = astuple(_counts_before(account, day)), astuple(reading.counts)
    if not history_of(account).on(day).registers[1:]:
        before = (before[0], after[1], before[2])  # a night register that is no longer read has not rolled over
    tops = [
        _top(old, digits) if old and new is not None and new < old else None
        for old, new in zip(before, after, strict=True)
    ]
    if not any(tops):
        raise Refused(_("That reading is not below the one before it."), field="day")
    # A register that did not roll over stops and goes on at the same count.
    old = Counts(*(top or count for top, count in zip(tops, after, strict=True)))
    new = Counts(*(0 if top else count for top, count in zip(tops, after, strict=True)))
    return _restart(account, Restart.Kind.ROLLOVER, day, old, new)


def _counts_before(account: Account, day: date) -> Counts:
    readings = account.supply.readings.filter(certified=True, replaced=False, day__lt=day)
    reading, restart = (
        readings.order_by("day").last(),
        account.supply.restarts.filter(day__lt=day).order_by("day").last(),
    )
    if restart and (not reading or restart.day > reading.day):
        return Counts(restart.new_day_wh, restart.new_night_wh, restart.new_reactive_varh)
    opening = Counts(account.opening_day_wh or 0, account.opening_night_wh, account.opening_reactive_varh)
    return reading.counts if reading else opening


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
        "old_reactive_varh": old.reactive_varh,
        "new_reactive_varh": new.reactive_varh,
    }
    restart, _created = account.supply.restarts.update_or_create(day=day, defaults={"kind": kind, **counts})
    record(f"meter.{kind}", account.pk, day, old=kwh(old.day_wh), new=kwh(new.day_wh))
    return restart
