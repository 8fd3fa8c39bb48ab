"""Reading back the RF codes that were given out, under the supplier's present organisation code or a former one."""

from collections.abc import Iterable

from django.db.models import Q
from django.db.models.fields.json import KT

from revma.billing.models import PriceList
from revma.contracts.identifiers import account_id_of, group_id_of
from revma.contracts.models import Supplier


def rf_prefixes() -> set[str]:
    """The history lacks a code that a script set without `save`, but the bills issued under it have kept it."""
    return {
        Supplier.get().rf_prefix,
        *Supplier.history.order_by().values_list("rf_prefix", flat=True).distinct(),
        *filter(None, PriceList.objects.values_list(KT("supplier__rf_prefix"), flat=True).distinct()),
    }


def named_by(code: str, prefixes: Iterable[str]) -> tuple[int | None, int | None]:
    """The id of the account, or else that of the group, that a code names. Neither need exist."""
    for prefix in prefixes:
        if number := account_id_of(code, prefix):
            return (None, group) if (group := group_id_of(str(number))) else (number, None)
    return None, None


def accounts_coded(code: str) -> Q:
    """The account that an RF code names, or the members of the group that it names."""
    account, group = named_by(code, rf_prefixes())
    return Q(group=group) if group else Q(pk=account)
