"""What the meter showed, and how that gives the use that is billed."""

from collections.abc import Sequence
from typing import Any

from django.utils.translation import gettext as _
from msgspec.structs import replace

from revma.billing.models import Bill
from revma.documents.figures import energy, short_date
from revma.metering.models import Restart
from revma.pricing.facts import Counts, Kind
from revma.pricing.period import DAY


def readings_of(bill: Bill) -> dict[str, Any] | None:
    """A table with a row for each register; None for a bill of no days."""
    facts, usage = bill.facts, bill.facts.usage
    if not usage.period:
        return None
    registers = [("day_wh", _("Day, kWh") if len(facts.site.registers) > 1 else _("Energy, kWh"))]
    if len(facts.site.registers) > 1:
        registers.append(("night_wh", _("Night, kWh")))
    if usage.reactive_varh:
        registers.append(("reactive_varh", _("Reactive, kvarh")))
    opening, closing = facts.carried.counts, facts.counts
    if not (opening and closing):
        return {
            "header": ["", _("Estimated use") if facts.kind is Kind.ESTIMATED else _("Metered use")],
            "rows": [[name, energy(getattr(usage, field))] for field, name in registers],
            "notes": [_("Your meter records every %(minutes)s minutes.") % {"minutes": usage.curve.minutes}]
            if usage.curve
            else [],
        }
    changes = _changes(bill, opening, closing)
    if len(facts.site.registers) == 1 and not changes and usage.day_wh != closing.day_wh - opening.day_wh:
        night = usage.day_wh - (closing.day_wh - opening.day_wh)
        if night == closing.night_wh - opening.night_wh:  # the night register of an earlier category was still read
            usage = replace(usage, day_wh=usage.day_wh - night, night_wh=night)
            registers[:1] = [("day_wh", _("Day, kWh")), ("night_wh", _("Night, kWh"))]
    before, after = short_date(usage.period.start - DAY), short_date(usage.period.last_day)
    return {
        "header": [
            "",
            _("Previous reading, %(day)s") % {"day": before},
            _("Current reading, %(day)s") % {"day": after},
            _("Metered use"),
        ],
        "rows": [
            [name, *(energy(getattr(each, field) or 0) for each in (opening, closing, usage))]
            for field, name in registers
        ],
        "notes": [_describe(change, len(facts.site.registers)) for change in changes],
    }


def _changes(bill: Bill, opening: Counts, closing: Counts) -> Sequence[Restart]:
    """Those that the bill took into account: the first recorded that explain its use. One entered later is left out."""
    usage = bill.facts.usage
    day, night = (
        usage.day_wh - (closing.day_wh - opening.day_wh),
        usage.night_wh - (closing.night_wh - opening.night_wh),
    )
    if len(bill.facts.site.registers) == 1:  # a night register that is still read counts as day
        day, night = day + night, 0
    if not (day or night):
        return []
    known = Restart.objects.filter(supply__number=bill.supply, day__range=(bill.first_day, bill.last_day))
    counted = []
    for change in known.order_by("pk"):
        counted.append(change)
        day -= change.old_day_wh - change.new_day_wh
        night -= change.old_night_wh - change.new_night_wh
        if not (day or night) or (len(bill.facts.site.registers) == 1 and not (day and day + night)):
            return sorted(counted, key=lambda each: each.day)
    return []


def _describe(change: Restart, registers: int) -> str:
    facts = {
        "day": short_date(change.day),
        "old": " / ".join(map(energy, (change.old_day_wh, change.old_night_wh)[:registers])),
        "new": " / ".join(map(energy, (change.new_day_wh, change.new_night_wh)[:registers])),
    }
    if change.kind == Restart.Kind.REPLACEMENT:
        return (
            _("The meter was replaced on %(day)s: the old one stopped at %(old)s, the new one began at %(new)s.")
            % facts
        )
    return _("By %(day)s the meter had passed its last digit: it reached %(old)s and went on from %(new)s.") % facts
