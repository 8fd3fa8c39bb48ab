"""The actions on mandates in an account's menu, and the layout that a group's forms share with them."""

from django.utils.translation import gettext_lazy as _

from revma.backoffice.account_forms import Design
from revma.backoffice.dossier import Dossier
from revma.backoffice.forms import Section
from revma.contracts.models import Mandate
from revma.documents.figures import in_fours

ABROAD = Section(_("For an IBAN outside the EEA"), ["bic", "street", "postcode", "town", "country"], folded=True)
FORMER = Section(
    _("If it was signed for another creditor"), ["former_creditor_id", "former_creditor_name"], folded=True
)


def _among(mandates: list[Mandate]) -> dict[str, dict[Mandate, str]]:
    return {"mandate": {each: f"{each.reference} · {in_fours(each.iban)}" for each in mandates}}


def _own(dossier: Dossier) -> list[Mandate]:
    return [each for each in dossier.mandates if not (dossier.account.group_id and hasattr(each, "cover"))]


MANDATES = [
    Design("mandate", "request_mandate", sections=(ABROAD,)),
    Design(
        "confirm-mandate",
        "confirm_mandate",
        lambda its: its.requested_mandates,
        among=lambda its: _among(its.requested_mandates),
        prominent=True,
    ),
    Design("amend-mandate", "amend_mandate", _own, among=lambda its: _among(_own(its)), sections=(ABROAD,)),
    Design("revoke-mandate", "revoke_mandate", lambda its: its.mandates, among=lambda its: _among(its.mandates)),
    Design("bring-mandate", "bring_mandate", sections=(FORMER, ABROAD)),
]
