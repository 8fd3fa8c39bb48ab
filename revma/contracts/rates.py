"""Setting rates, the national ones and the municipalities'."""

from datetime import date

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Model
from django.utils.translation import gettext as _

from revma.contracts.models import Municipality, MunicipalRate, Rate
from revma.core.refusals import Refused
from revma.pricing.rates import KINDS, MUNICIPAL


@transaction.atomic
def add_municipality(*, code: str, name: str) -> Municipality:
    """One that is already there takes the new name."""
    municipality = Municipality.objects.filter(pk=code).first() or Municipality(code=code)
    municipality.name = name.strip()
    _save(municipality)
    return municipality


@transaction.atomic
def set_rate(*, name: str, value: str, valid_from: date, customer_class: str = "", municipality: str = "") -> None:
    """From a day until the next value of its name. It replaces one of the same day."""
    if name not in (names := MUNICIPAL if municipality else KINDS):
        hint = _("%(name)s is set for a municipality.") if name in MUNICIPAL else _("The rates are: %(names)s.")
        raise Refused(hint % {"name": name, "names": ", ".join(names)}, field="name")
    key = {"name": name, "customer_class": customer_class, "valid_from": valid_from}
    if not municipality:
        national = Rate.objects.filter(**key).first() or Rate(**key)
        national.value, national.assumed = value, False
        _save(national)
        return
    if not (council := Municipality.objects.filter(pk=municipality).first()):
        message = _("There is no municipality “%(code)s”. Add it first.") % {"code": municipality}
        raise Refused(message, field="municipality")
    local = council.rates.filter(**key).first() or MunicipalRate(municipality=council, **key)
    local.value = value.strip().replace(",", ".")
    _save(local)


def _save(row: Model) -> None:
    try:
        row.full_clean()
    except ValidationError as error:
        name, messages = next(iter(error.message_dict.items()))
        raise Refused(f"{name}: {' '.join(messages)}", field=name) from None
    row.save()
