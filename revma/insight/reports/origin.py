"""A year's duty to cancel Guarantees of Origin, as a sum whose total is what is left to cancel."""

from django.utils.translation import gettext as _

from revma.contracts.notices import long_date
from revma.documents.figures import number
from revma.insight.models import OriginRecord
from revma.insight.origin import LARGEST_SMALL_KVA, origin_duty
from revma.insight.reports.table import Column, Content, Row
from revma.pricing.money import kwh
from revma.pricing.period import Period


def origin(period: Period) -> Content:
    duty = origin_duty(year=period.start.year)
    small = _("Used by other supplies up to %(kva)s kVA") % {"kva": LARGEST_SMALL_KVA}
    rows: list[Row] = [
        (_("Used by households"), "", None, duty.households_wh, None),
        (small, "", None, duty.small_supplies_wh, None),
        (_("Required: one for each MWh, rounded up"), "", duty.deadline, None, duty.required),
        *(
            (each.get_kind_display(), each.reference, each.on, None, -each.count)
            for each in OriginRecord.objects.filter(year=duty.year)
        ),
    ]
    notes = [_("Left to cancel by %(day)s: %(count)s.") % {"day": long_date(duty.deadline), "count": duty.to_cancel}]
    if duty.estimated_wh:
        notes.append(_("%(kwh)s kWh of the use are still estimates.") % {"kwh": number(kwh(duty.estimated_wh))})
    if duty.accounts_behind:
        notes.append(_("Accounts not yet billed to the end of the year: %(count)s.") % {"count": duty.accounts_behind})
    columns = [
        Column("item", _("Item")),
        Column("reference", _("Reference")),
        Column("date", _("Date"), "date"),
        Column("wh", _("Use"), "wh"),
        Column("guarantees", _("Guarantees of Origin"), "count"),
    ]
    return Content(columns, lambda: rows, notes)
