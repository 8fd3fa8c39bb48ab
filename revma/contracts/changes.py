"""Details that change from a day: entering a change, taking one back, and letting one begin."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Annotated, Any

from django.db import transaction
from django.db.models.functions import Now
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l
from msgspec import Struct

from revma.contracts.accounts import lock_account
from revma.contracts.arguments import DETAILS, TARIFF, vat_at_stake
from revma.contracts.details import history_of
from revma.contracts.doubts import of_amendment
from revma.contracts.history import enter_dated, settle, show_current
from revma.contracts.lifecycle import change_tariff, undo_tariff_change
from revma.contracts.models import Account, DetailChange
from revma.core.arguments import BusinessDay, Day, Text
from revma.core.bulk import in_pages
from revma.core.declaring import action
from revma.core.events import current_actor, record
from revma.core.limits import ALWAYS, Limit, Subject
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.pricing.period import after_months


class Changed(Struct, frozen=True):
    change: DetailChange
    warnings: list[str]
    """What no later bill will put right by itself."""


@action(
    _l("Change details from a day"),
    Role.CLERK,
    Scope.CONTRACTS,
    "accounts/{account}/changes",
    about=_l("Fill in only what changes. The next clearing bill puts right the days that are already billed."),
    done=lambda done: (
        _("Change %(number)s holds from %(day)s.") % {"number": done.change.pk, "day": done.change.holds_from}
    ),
    creates=True,
    limit=Limit(Subject.VAT, vat_at_stake),
    doubts=of_amendment,
)
@transaction.atomic
def change_details(
    *,
    account: Account,
    holds_from: Annotated[
        date, Day(_l("First day"), near=True, help=_l("A new category or meter needs the reading of the day before."))
    ],
    details: Annotated[Mapping[str, Any], DETAILS],
    on: BusinessDay,
    tariff: Annotated[
        str,
        Text(
            _l("Tariff from the same day"),
            60,
            offered=TARIFF.offered,
            help=_l("If the present one does not allow the new category or meter."),
        ),
    ] = "",
    source: str = "",
) -> Changed:
    """From a past or a future day. The next clearing bill puts right the days that are already billed.

    A `tariff` begins on the same day, for a category or a meter that the present one does not allow.
    """
    if not details:
        raise Refused(_("No detail is given."))
    lock_account(account)
    before, change = history_of(account), enter_dated(account, details, holds_from, on, source)
    if tariff and not account.contracts.filter(tariff=tariff, start=holds_from).exists():
        try:
            change.contract = change_tariff(account=account, tariff=tariff, start=holds_from)
        except Refused as refusal:
            raise Refused(str(refusal), field="holds_from" if refusal.field == "start" else refusal.field) from None
        change.save(update_fields=["contract"])
    try:
        return Changed(change, [*doubts_about_day(account, holds_from, on), *settle(account, before, holds_from, on)])
    except Refused as refusal:
        if refusal.field != "category":
            raise
        raise Refused(f"{refusal} {_('Give another tariff in the same change.')}", field="category") from None


def doubts_about_day(account: Account, holds_from: date, on: date) -> Iterator[str]:
    facts = {"supply": account.supply.number, "day": holds_from}
    if holds_from not in account.supplied:
        yield _("Supply %(supply)s: %(day)s is outside its days of supply. Check the date.") % facts
    elif holds_from > after_months(on, 24):
        yield _("Supply %(supply)s: %(day)s is more than two years ahead. Check the date.") % facts


@action(
    _l("Take a change back"),
    Role.CLERK,
    Scope.CONTRACTS,
    "changes/{change}/take-back",
    about=_l("It is as if it had never been entered. The next clearing bill puts right what it has moved."),
    done=_l("The change is taken back."),
    grave=True,
    limit=Limit(Subject.VAT, lambda change, **_others: ALWAYS * ("vat_percent" in change.values)),
)
@transaction.atomic
def take_back_change(*, change: DetailChange, on: BusinessDay) -> Changed:
    """It never held. A tariff that began with it is withdrawn too."""
    lock_account(account := change.account)
    change.refresh_from_db()
    if change.kind == DetailChange.Kind.OPENING:
        raise Refused(_("The opening details cannot be taken back. Enter others from the account's first day."))
    if change.withdrawn_at:
        raise Refused(_("This change has already been taken back."))
    before = history_of(account)
    DetailChange.objects.filter(pk=change.pk).update(withdrawn_at=Now(), withdrawn_by=current_actor())
    change.refresh_from_db()
    if change.contract and change.contract.start:
        undo_tariff_change(contract=change.contract, on=on)
    record("details.withdrawn", account.pk, on, change=change.pk, fields=list(change.values))
    return Changed(change, settle(account, before, change.holds_from, on))


def begin_changes(*, on: date) -> int:
    """Show on accounts the changes whose day has come, and say on how many. Billing reads the history itself."""
    count = 0
    for page in in_pages(Account.objects.filter(details_until__lte=on)):
        for account in page:
            with transaction.atomic():
                lock_account(account)
                show_current(account, history_of(account), on)
        count += len(page)
    return count
