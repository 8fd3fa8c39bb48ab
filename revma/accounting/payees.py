"""Those for whom the supplier bills. An office that takes several charges is a payee for each of them."""

from collections.abc import Iterable
from typing import NamedTuple

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.contracts.models import Municipality
from revma.core.arguments import Label
from revma.core.refusals import Refused
from revma.ledger.models import Book
from revma.pricing.levies import Levy
from revma.pricing.lines import Code


class Payee(NamedTuple):
    key: str
    name: Label
    book: Book

    @property
    def is_levy(self) -> bool:
        """Whether it is owed what is collected. The others are owed what is billed."""
        return self.book in (Book.ERT, Book.MUNICIPALITIES)


ERT = Payee("ert", _l("ΕΡΤ"), Book.ERT)
UNNAMED = Payee("unnamed", _l("Municipality not named"), Book.MUNICIPALITIES)
EFK_VAT = Payee("customs-vat", _l("Customs: VAT on ΕΦΚ"), Book.VAT)
VAT = Payee("tax-vat", _l("Tax authority: VAT"), Book.VAT)
INTEREST_FEE = Payee("tax-interest-fee", _l("Tax authority: fee on interest"), Book.INTEREST_FEE)
ON_BILLING = (
    Payee("customs-efk", _l("Customs: ΕΦΚ"), Book.EFK),
    EFK_VAT,
    Payee("customs-fee", _l("Customs: 5‰ fee"), Book.FEE_5_PER_MILLE),
    VAT,
    INTEREST_FEE,
    Payee("admie", _l("ADMIE: transmission"), Book.TRANSMISSION),
    Payee("deddie-distribution", _l("DEDDIE: distribution"), Book.DISTRIBUTION),
    Payee("deddie-yko", _l("DEDDIE: ΥΚΩ"), Book.YKO),
    Payee("dapeep", _l("DAPEEP: ΕΤΜΕΑΡ"), Book.ETMEAR),
)
_MUNICIPAL = "municipality-"


def payees(also: Iterable[str] = ()) -> dict[str, Payee]:
    """By key, in the order of lists. `also` has keys that bills may still bear after their municipality is gone."""
    names = {_MUNICIPAL + code: name for code, name in Municipality.objects.values_list("code", "name")}
    names |= {key: key.removeprefix(_MUNICIPAL) for key in also if key.startswith(_MUNICIPAL) and key not in names}
    councils = [Payee(key, name, Book.MUNICIPALITIES) for key, name in names.items()]
    return {payee.key: payee for payee in (ERT, *councils, UNNAMED, *ON_BILLING)}


def find_payee(key: str) -> Payee:
    if not (payee := payees().get(key)):
        message = _("There is no payee “%(key)s”. Give one of %(keys)s, or %(prefix)s and a municipality's code.")
        keys = ", ".join(each.key for each in (ERT, UNNAMED, *ON_BILLING))
        raise Refused(message % {"key": key, "keys": keys, "prefix": _MUNICIPAL}, field="payee")
    return payee


def payee_choices() -> list[tuple[str, Label]]:
    return [(payee.key, payee.name) for payee in payees().values()]


def payee_of(levy: Levy) -> str:
    return ERT.key if levy.code is Code.ERT else _MUNICIPAL + levy.municipality if levy.municipality else UNNAMED.key
