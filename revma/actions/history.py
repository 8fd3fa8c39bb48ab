"""Old and new values: the rows that an action can change are read before and after it."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from django.db.models import Model, QuerySet

from revma.cases.models import Attachment, Case, Note
from revma.contracts.models import (
    Account,
    AccountGroup,
    Contact,
    Contract,
    Customer,
    DetailChange,
    GasContract,
    Mandate,
    SupplyPoint,
)
from revma.core.declaring import Action, Values
from revma.metering.models import Reading
from revma.payments.models import BankLine, BankStatement, Debit, InstalmentPlan, Receipt

Rows = dict[tuple[str, Any], dict[str, Any]]
_UNTOLD = {"id", "source", "signed_source", "recorded_at", "recorded_by", "withdrawn_by", "details_until"}
_OF_AN_ACCOUNT: dict[type[Model], str] = {
    Account: "pk",
    Customer: "accounts",
    Contact: "customer__accounts",
    SupplyPoint: "accounts",
    Contract: "account",
    DetailChange: "account",
    Mandate: "account",
    InstalmentPlan: "account",
    GasContract: "supply__accounts",
    Reading: "supply__accounts",
}


class Change(NamedTuple):
    record: str
    id: Any
    field: str
    old: Any
    new: Any


def account_behind(records: Iterable[object]) -> int | None:
    """The first account that these lead to. Erasure takes all of a customer's, so one of them will do."""
    return next(filter(None, map(_account_of, records)), None)


def _account_of(record: object) -> int | None:
    match record:
        case Account():
            return record.pk
        case Customer():
            return record.accounts.values_list("pk", flat=True).first()
        case Contact():
            return _account_of(record.customer)
        case AccountGroup():
            return _account_of(record.payer)
        case Receipt():
            return _account_of(record.group)
        case Debit():
            return record.mandate.account_id
        case Note(customer=Customer()) | Attachment(customer=Customer()):
            return _account_of(record.customer)
    return getattr(record, "account_id", None)


def rows_of(action: Action, values: Values, account_id: int | None) -> Rows:
    return {
        (rows.model._meta.label, row[rows.model._meta.pk.attname]): row
        for rows in _watched(action, values, account_id)
        for row in rows.values()
    }


def _watched(action: Action, values: Values, account_id: int | None) -> Iterator[QuerySet[Any]]:
    yield from (model._default_manager.all() for model in action.changes)
    for value in values.values():
        if isinstance(value, AccountGroup | BankLine | BankStatement | Debit | Case):
            yield type(value).objects.filter(pk=value.pk)
    if account_id and not action.forgets:
        yield from (model._default_manager.filter(**{path: account_id}) for model, path in _OF_AN_ACCOUNT.items())


def differences(before: Rows, after: Rows) -> list[Change]:
    """A row that came or went has None on its other side. Its empty fields are left out."""
    return [
        Change(*key, name, _plain(old.get(name)), _plain(new.get(name)))
        for key in {**before, **after}
        for old, new in [(before.get(key, {}), after.get(key, {}))]
        for name in {**old, **new}
        if name not in _UNTOLD and (old[name] != new[name] if old and new else (old or new)[name] not in (None, ""))
    ]


def _plain(value: Any) -> Any:
    return value if isinstance(value, bool | int | str | dict | None) else str(value)
