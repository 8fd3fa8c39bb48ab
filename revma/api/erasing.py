"""Whose data a stored answer holds, so that it goes when they are erased."""

from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from revma.insight.privacy.holdings import Holding, Subject

KEY_ONLY = _("Only the key stays, for a few days, so that the request cannot act a second time.")


def _theirs(subject: Subject) -> Q:
    """An ELIN UP member, or a gas contract at another's premises, is theirs only by the mobile or the ΑΦΜ in it."""
    theirs = Q(account_id__in=subject.ids)
    if tax_id := subject.customer.tax_id:
        theirs |= Q(body__contains=f'"tax_id":"{tax_id}"')
    for mobile in filter(None, {account.mobile for account in subject.accounts}):
        theirs |= Q(account_id=None, body__contains=f'"mobile":"{mobile}"')
    return theirs


# Were the key freed too, a late retry would pay twice, or bring the customer back.
ANSWERS = Holding(
    "api.Answer",
    _theirs,
    KEY_ONLY,
    cleared={"body": "", "fingerprint": "", "account_id": None},
    withheld=("body", "fingerprint", "key", "token_id", "account_id"),
)
