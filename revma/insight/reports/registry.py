"""The reports by name, and the days that each covers unless asked for others."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from revma.core.refusals import Refused
from revma.insight.history import window
from revma.insight.reports import accounts, billed, origin, returns, unbilled
from revma.insight.reports.table import Content, Table
from revma.pricing.period import Period, month_start

EXPIRY_DAYS = 60


@dataclass(frozen=True)
class Report:
    title: Any
    build: Callable[[Period], Content]
    covers: str
    """A "period", a "day" (only the last counts), the days "ahead", or the "month" or "year" of the last day."""

    def days(self, on: date, first_day: date | None, last_day: date | None) -> Period:
        if self.covers == "year":
            year = (last_day or first_day or date(on.year - 1, 1, 1)).year
            return Period(date(year, 1, 1), date(year + 1, 1, 1))
        if self.covers == "month":
            return Period.month_of(last_day or first_day or month_start(on, -1))
        if self.covers == "ahead":
            return window(first_day or on, last_day or (first_day or on) + timedelta(EXPIRY_DAYS))
        last_day = last_day or on
        return window(last_day if self.covers == "day" else first_day or month_start(last_day), last_day)


REPORTS = {
    "revenue": Report(gettext_lazy("Revenue by tariff"), billed.revenue, "period"),
    "owed": Report(gettext_lazy("Taxes and sums owed to others"), billed.owed, "period"),
    "vat": Report(gettext_lazy("VAT by rate"), billed.vat, "period"),
    "aged-debt": Report(gettext_lazy("Aged debt"), accounts.aged_debt, "day"),
    "guarantees": Report(gettext_lazy("Guarantees held"), accounts.guarantees, "day"),
    "unbilled": Report(gettext_lazy("Energy used but not yet billed"), unbilled.unbilled, "day"),
    "expiring": Report(gettext_lazy("Contracts about to expire"), accounts.expiring, "ahead"),
    "origin": Report(gettext_lazy("Guarantees of Origin to cancel"), origin.origin, "year"),
    "excise": Report(gettext_lazy("ΕΦΚ and 5‰ return"), returns.excise, "month"),
    "interest-fee": Report(gettext_lazy("Digital transaction fee on interest"), returns.interest_fee, "month"),
    "municipal-unpaid": Report(gettext_lazy("Unpaid municipal charges to report"), returns.municipal_unpaid, "month"),
    "ert-list": Report(gettext_lazy("ΕΡΤ's yearly list"), returns.ert_list, "year"),
    "ert-exempt": Report(gettext_lazy("Supplies exempt from ΕΡΤ"), returns.ert_exempt, "year"),
    "ert-handed-over": Report(gettext_lazy("ΕΡΤ handed over to the tax authority"), returns.ert_handed_over, "year"),
    "ert-taken-back": Report(gettext_lazy("ΕΡΤ taken back from the tax authority"), returns.ert_taken_back, "year"),
}


def make_report(*, name: str, on: date, first_day: date | None = None, last_day: date | None = None) -> Table:
    """Its words are in the active language. Rows are read when a page or a file is asked for."""
    if not (report := REPORTS.get(name)):
        message = _("There is no report “%(name)s”. Choose one of: %(known)s.")
        raise Refused(message % {"name": name, "known": ", ".join(REPORTS)}, field="name")
    days = report.days(on, first_day, last_day)
    return Table(
        name, str(report.title), None if report.covers == "day" else days.start, days.last_day, report.build(days)
    )
