"""Reading the stored comparison."""

from collections.abc import Iterable, Iterator
from datetime import date

from django.db.models import Count, QuerySet, Sum
from django.utils.translation import gettext as _

from revma.accounting.models.operators import Charge, OperatorComparison, OperatorDifference
from revma.accounting.operators.comparing import invoiced_days_of
from revma.accounting.operators.matching import Kind
from revma.billing.models import Bill
from revma.pricing import facts
from revma.pricing.money import euros
from revma.pricing.period import Period

NOT_COMPARED = (Kind.NOT_CLEARED, Kind.BILLED_ELSEWHERE)
"""Invoiced days that Revma has nothing to set against. The other kinds are true differences."""
ALL = "all"
HEADER = (
    *("supply", "charge", "first_day", "last_day", "kind"),
    *("invoiced", "billed", "difference", "shared_by_days", "invoices"),
)


def differences(
    *, kind: str = "", charge: str = "", supply: str = "", month: date | None = None
) -> QuerySet[OperatorDifference]:
    """Largest first. Without a `kind`, the true ones; with a `month`, those that have a day in it."""
    rows = OperatorDifference.objects.order_by("-size", "pk")
    if kind != ALL:
        rows = rows.filter(kind=kind) if kind else rows.exclude(kind__in=NOT_COMPARED)
    rows = rows.filter(**{name: value for name, value in (("charge", charge), ("supply", supply)) if value})
    return _touching(rows, Period.month_of(month)) if month else rows


def table_rows(rows: QuerySet[OperatorDifference]) -> Iterable[tuple[object, ...]]:
    for each in rows.iterator():
        sums = map(euros, (each.invoiced, each.billed, each.difference))
        shared = "yes" if each.shared else "no"
        yield each.supply, each.charge, each.first_day, each.last_day, each.kind, *sums, shared, each.invoices


def why_out_of_date(through: date = date.max) -> str:
    """Empty if the stored comparison has taken in every import, and every bill issued by that day."""
    if not (state := OperatorComparison.objects.first()):
        return ""
    if state.reached is not None:
        return _("The comparison with the operators' charges has not finished.")
    since = Bill.objects.filter(pk__gt=state.last_bill, issued_on__lte=through).exclude(kind=facts.Kind.ESTIMATED)
    return _("Bills have been issued since the operators' charges were compared.") if since.exists() else ""


def open_in(month: Period) -> Iterator[str]:
    if stale := why_out_of_date(month.last_day):
        yield stale
    state = OperatorComparison.objects.first()
    invoiced = invoiced_days_of(state) if state else {}
    last_month = Period.month_of(month.last_day)
    missing = [str(each.label) for each in Charge if not any(days & last_month for days in invoiced.get(each, []))]
    if missing and Bill.objects.issued_in(Period(last_month.start, month.stop)).exists():
        yield _("No operator's invoice has been imported for: %(charges)s.") % {"charges": ", ".join(missing)}
    found = _touching(differences(), month).aggregate(count=Count("pk"), total=Sum("size"))
    if found["count"]:
        text = _("Differences from the operators' invoices: %(count)s, of %(total)s € either way.")
        yield text % (found | {"total": euros(found["total"])})


def _touching(rows: QuerySet[OperatorDifference], days: Period) -> QuerySet[OperatorDifference]:
    return rows.filter(first_day__lt=days.stop, last_day__gte=days.start)
