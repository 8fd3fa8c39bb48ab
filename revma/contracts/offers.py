"""Promotions, state subsidies and announced free hours. One for billed days is put right by the next clearing bills."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Annotated

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.contracts.arguments import TariffCode
from revma.contracts.models import FreeHours, Promotion, Subsidy, Tariff
from revma.contracts.models.accounts import CLASSES
from revma.contracts.rates import save_checked
from revma.core.arguments import Choice, Day, Flag, Month, Number, Text, Whole
from revma.core.declaring import action
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope


def _more_than_a_kwh_costs(target: str, value: Decimal, is_percent: bool = False, **_others: object) -> Iterator[str]:
    if target != Promotion.Target.FIXED and not is_percent and value >= 1:
        yield _("%(value)s is unusually high.") % {"value": f"{value} €/kWh"}


@action(
    _l("Add a promotion"),
    Role.OPERATOR,
    Scope.PRICING,
    "promotions",
    about=_l("An amount is per 30 days off the fixed charge, or per kWh off the base price."),
    done=_l("The promotion is saved."),
    creates=True,
    doubts=_more_than_a_kwh_costs,
    changes=[Promotion],
)
def add_promotion(
    *,
    name: Annotated[str, Text(_l("Name"), 100)],
    first_day: Annotated[date, Day(_l("First day"))],
    last_day: Annotated[date, Day(_l("Last day"))],
    target: Annotated[str, Choice(_l("Off"), Promotion.Target.choices)],
    value: Annotated[Decimal, Number(_l("Value"), places=5, most=9999, example="0.01")],
    is_percent: Annotated[bool, Flag(_l("The value is a percentage"))] = False,
    tariff: TariffCode = "",
) -> Promotion:
    if tariff and not Tariff.objects.filter(pk=tariff).exists():
        raise Refused(_("Not found: %(what)s %(key)s.") % {"what": _("tariff"), "key": tariff}, field="tariff")
    days = {"first_day": first_day, "last_day": last_day}
    return save_checked(
        Promotion(name=name, target=target, value=value, is_percent=is_percent, tariff_id=tariff or None, **days)
    )


@action(
    _l("Remove a promotion"),
    Role.OPERATOR,
    Scope.PRICING,
    "promotions/{promotion}/remove",
    about=_l("It is as if it had never been entered. The next clearing bill puts right what it has moved."),
    grave=True,
    changes=[Promotion],
)
def remove_promotion(*, promotion: Promotion) -> None:
    Promotion.objects.get(pk=promotion.pk).delete()


@action(
    _l("Set a state subsidy"),
    Role.OPERATOR,
    Scope.PRICING,
    "subsidies",
    about=_l("It replaces one of the same month and class. Zero gives none."),
    done=_l("The subsidy is saved."),
    changes=[Subsidy],
)
def set_subsidy(
    *,
    month: Annotated[date, Month(_l("Month"))],
    customer_class: Annotated[str, Choice(_l("Class"), CLASSES)],
    per_kwh: Annotated[Decimal, Number(_l("Subsidy"), places=5, most=99, usual=1, unit="€/kWh", example="0.015")],
) -> Subsidy:
    key = {"month": month, "customer_class": customer_class}
    subsidy = Subsidy.objects.filter(**key).first() or Subsidy(**key)
    subsidy.per_kwh = per_kwh
    return save_checked(subsidy)


@action(
    _l("Announce a day's free hours"),
    Role.OPERATOR,
    Scope.PRICING,
    "free-hours",
    done=_l("The free hours of %(day)s are saved."),
    changes=[FreeHours],
)
def announce_free_hours(
    *, day: Annotated[date, Day(_l("Date"))], start: Annotated[int, Whole(_l("First free hour"), 0, 23)]
) -> FreeHours:
    return FreeHours.objects.update_or_create(day=day, defaults={"start": start})[0]
