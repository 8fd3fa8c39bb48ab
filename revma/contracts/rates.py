"""Setting rates, the national ones and the municipalities'."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from decimal import Decimal, InvalidOperation
from typing import Annotated, TypeVar

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Model
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.contracts.models import Municipality, MunicipalRate, Rate
from revma.contracts.models.accounts import CLASSES
from revma.contracts.rate_names import rate_name
from revma.core.arguments import Choice, Day, Text
from revma.core.declaring import action
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.pricing.money import plain
from revma.pricing.rates import KINDS, MUNICIPAL

_M = TypeVar("_M", bound=Model)


@action(
    _l("Add a municipality"),
    Role.OPERATOR,
    Scope.PRICING,
    "municipalities",
    about=_l("One that is already there takes the new name."),
    done=_l("The municipality is saved."),
    changes=[Municipality],
)
@transaction.atomic
def add_municipality(
    *, code: Annotated[str, Text(_l("Code"), 20)], name: Annotated[str, Text(_l("Name"), 100)]
) -> Municipality:
    """One that is already there takes the new name."""
    municipality = Municipality.objects.filter(pk=code).first() or Municipality(code=code)
    municipality.name = name.strip()
    save_checked(municipality)
    return municipality


def _names() -> list[tuple[str, str]]:
    municipal = {name: f"{capfirst(label)} · {name}" for name, label in MunicipalRate.Name.choices}
    return list(({name: rate_name(name) for name in KINDS} | municipal).items())


def far_from_the_last(
    name: str, value: str, valid_from: date, municipality: str = "", **_others: object
) -> Iterator[str]:
    """As when a rate in €/kWh is typed in €/MWh."""
    rows = MunicipalRate.objects.filter(municipality=municipality) if municipality else Rate.objects.all()
    last = rows.filter(name=name, valid_from__lte=valid_from).order_by("valid_from", "pk").values_list("value").last()
    with suppress(InvalidOperation):  # some rates are not numbers
        if last and (was := Decimal(last[0])) and Decimal(value.replace(",", ".")) >= 10 * was:
            yield _("%(value)s is at least ten times the last value, %(was)s.") % {"value": value, "was": plain(was)}


@action(
    _l("Set a rate"),
    Role.OPERATOR,
    Scope.PRICING,
    "rates",
    about=_l("It holds from its day until the next value of its name, and replaces one of the same day."),
    done=_l("The rate is saved."),
    doubts=far_from_the_last,
    changes=[Rate, MunicipalRate],
)
@transaction.atomic
def set_rate(
    *,
    name: Annotated[str, Text(_l("Name"), 40, offered=_names, fixed=True)],
    value: Annotated[str, Text(_l("Value"), 200)],
    valid_from: Annotated[date, Day(_l("First day"))],
    customer_class: Annotated[str, Choice(_l("Class"), [("", "–"), *CLASSES])] = "",
    municipality: Annotated[str, Text(_l("Municipality"), 20)] = "",
) -> None:
    """From a day until the next value of its name. It replaces one of the same day."""
    if name not in (names := MUNICIPAL if municipality else KINDS):
        hint = _("%(name)s is set for a municipality.") if name in MUNICIPAL else _("The rates are: %(names)s.")
        raise Refused(hint % {"name": name, "names": ", ".join(names)}, field="name")
    key = {"name": name, "customer_class": customer_class, "valid_from": valid_from}
    if not municipality:
        national = Rate.objects.filter(**key).first() or Rate(**key)
        national.value, national.assumed = value, False
        save_checked(national)
        return
    if not (council := Municipality.objects.filter(pk=municipality).first()):
        message = _("There is no municipality “%(code)s”. Add it first.") % {"code": municipality}
        raise Refused(message, field="municipality")
    local = council.rates.filter(**key).first() or MunicipalRate(municipality=council, **key)
    local.value = value.strip().replace(",", ".")
    save_checked(local)


def save_checked(row: _M) -> _M:
    try:
        row.full_clean()
    except ValidationError as error:
        name, messages = next(iter(error.message_dict.items()))
        raise Refused(" ".join(messages), field=name) from None
    row.save()
    return row
