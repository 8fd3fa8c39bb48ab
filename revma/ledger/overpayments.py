"""Payments so large that they are more likely cents taken for euros, or another account's."""

from collections.abc import Iterator, Sequence

from django.db.models import Sum
from django.utils.translation import gettext as _

from revma.contracts.doubts import Unlikely, most_usual_sum
from revma.contracts.models import Account
from revma.ledger.models import Entry
from revma.pricing.money import euros

_CHARGES = (Entry.Kind.OPENING, Entry.Kind.BILL, Entry.Kind.CANCELLATION, Entry.Kind.ADJUSTMENT, Entry.Kind.INTEREST)


def overpaid(payments: Sequence[tuple[Account, int]]) -> Iterator[tuple[int, str]]:
    """The place of each that is far beyond both its account's use and all that it was ever charged, and the doubt."""
    large = {
        place: (account.pk, amount)
        for place, (account, amount) in enumerate(payments)
        if amount > most_usual_sum(account.annual_day_wh + account.annual_night_wh)
    }
    charges = Entry.objects.filter(account_id__in={pk for pk, _amount in large.values()}, kind__in=_CHARGES)
    charged = dict(charges.values_list("account_id").annotate(Sum("amount")))
    for place, (pk, amount) in large.items():
        if amount > 2 * (total := charged.get(pk, 0)):
            message = _("%(amount)s € is far more than this account has been charged in all, which is %(total)s €.")
            yield place, Unlikely(message % {"amount": euros(amount), "total": euros(total)})
