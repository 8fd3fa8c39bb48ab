"""The e-mail addresses that refuse mail, as staff need them."""

from django.db.models import Exists, OuterRef, Q, QuerySet, Subquery

from revma.contracts.models import Account, AccountGroup
from revma.core.models import RefusedAddress


def refused_in_use() -> QuerySet[RefusedAddress]:
    """Those that an open account or a group still has, so that a new address needs no clearing."""
    same = Q(email__iexact=OuterRef("email"))
    account = Account.objects.filter(same, pk=OuterRef("account_id")).exclude(standing__closed=True)
    return RefusedAddress.objects.filter(Exists(account) | Exists(AccountGroup.objects.filter(same)))


def with_accounts(marks: QuerySet[RefusedAddress]) -> QuerySet[RefusedAddress]:
    """Each with the name of its customer as `whose`."""
    customer = Account.objects.filter(pk=OuterRef("account_id")).values("customer__name")
    return marks.annotate(whose=Subquery(customer))
