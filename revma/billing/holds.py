"""What staff do about accounts that were not billed."""

from datetime import date
from decimal import Decimal
from typing import Annotated

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.billing.basis import catalogue_in, current_basis
from revma.billing.issuing import bill_accounts, check_dates, reissue_cancelled
from revma.billing.models import Bill, Hold, PriceList
from revma.billing.outcome import Outcome, combined
from revma.contracts.accounts import lock_account
from revma.contracts.models import Account
from revma.core.arguments import BusinessDay, Day
from revma.core.bulk import id_pages
from revma.core.declaring import action
from revma.core.events import record
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.ledger.closed import expect_open
from revma.ledger.models import Succession
from revma.metering.models import Reading
from revma.pricing.corrections import added_late
from revma.pricing.holds import Cause
from revma.pricing.money import cents, watt_hours
from revma.pricing.plan import is_large


@action(
    _l("Accept the use"),
    Role.OPERATOR,
    Scope.BILLING,
    "accounts/{account}/hold/accept",
    about=_l("Confirm that the use is real. The hold stays until it is released, or until the next run."),
    done=_l("The use is accepted."),
)
@transaction.atomic
def accept_high_use(*, account: Account, on: BusinessDay) -> None:
    """The use that the account is held for is real. The next run bills it, or `release_hold` does at once."""
    lock_account(account)
    hold = Hold.objects.filter(account=account, cause=Cause.HIGH_USE).first()
    if not hold:
        raise Refused(_("The account is not held for high use."))
    account.accepted_use.create(since=account.standing.cleared_until, wh=watt_hours(Decimal(hold.facts["kwh"])))
    record("use.accepted", account.pk, on, kwh=hold.facts["kwh"])


@transaction.atomic
def accept_corrections(*, account: Account, on: date) -> None:
    """What facts learnt late add to the held bill is right. If they come to add more, the account is held again."""
    lock_account(account)
    hold = Hold.objects.filter(account=account, cause=Cause.CORRECTIONS).first()
    if not hold:
        raise Refused(_("The account is not held for a large correction."))
    amount = hold.facts["amount"]
    account.accepted_corrections.create(since=account.standing.cleared_until, amount=cents(Decimal(amount)))
    record("corrections.accepted", account.pk, on, amount=amount)


def offers_instalments(bill: Bill) -> bool:
    """Whether facts learnt late have added so much to it that staff had to accept the amount."""
    return is_large(added_late(bill.facts.corrections), bill.facts.issued_on, catalogue_in(bill.basis).rates)


@action(
    _l("Release the hold"),
    Role.OPERATOR,
    Scope.BILLING,
    "accounts/{account}/hold/release",
    about=_l("The account is billed for the cut-off that it missed. If the cause is still there, it stays held."),
)
def release_hold(*, account: Account, on: BusinessDay) -> Outcome:
    """Bill a held account for the cut-off that it missed. If the cause is still there, it stays held."""
    hold = Hold.objects.filter(account=account).first()
    if not hold:
        raise Refused(_("The account is not held."))
    check_dates(hold.cut_off, on)
    return _release([account.pk], hold.cut_off, on, current_basis())


def _release(ids: list[int], cut_off: date, on: date, basis: PriceList) -> Outcome:
    """A rebill that the hold had stopped goes on first."""
    rebills = Succession.objects.filter(account__in=ids, successor=None).values_list("account", flat=True)
    outcomes = [reissue_cancelled(pk, on=on, basis=basis) for pk in sorted(set(rebills))]
    stopped = {each.account_id for outcome in outcomes for each in outcome.first_held}
    return combined(
        [*outcomes, bill_accounts([pk for pk in ids if pk not in stopped], through=cut_off, on=on, basis=basis)]
    )


@action(_l("Bill up to a cut-off"), Role.OPERATOR, Scope.BILLING, "accounts/{account}/bills")
def bill_account(
    *,
    account: Account,
    through: Annotated[date, Day(_l("Cut-off"), past=True, help=_l("The last day to bill."))],
    on: BusinessDay,
) -> Outcome:
    """Bill one account now, outside a run."""
    check_dates(through, on)
    return bill_accounts([account.pk], through=through, on=on, basis=current_basis())


@action(
    _l("Try every hold again"),
    Role.OPERATOR,
    Scope.BILLING,
    "holds/release",
    about=_l("This is one transaction. For many thousands of holds, try them in the background instead."),
    called="release_holds",
)
def retry_holds(*, on: BusinessDay) -> Outcome:
    """Bill every held account whose cause has gone."""
    expect_open(on)
    basis, holds = current_basis(), Hold.objects.filter(cut_off__lte=on)
    return combined(
        _release(ids, cut_off, on, basis)
        for cut_off in sorted(holds.values_list("cut_off", flat=True).distinct())
        for ids in id_pages(holds.filter(cut_off=cut_off))
    )


def waiting_for_last_reading(on: date) -> QuerySet[Account]:
    """Accounts that have ended, and whose final bill needs a reading of their last day."""
    last = Reading.objects.filter(supply=OuterRef("supply"), day=OuterRef("last_day"), certified=True, replaced=False)
    return Account.objects.filter(~Exists(last), last_day__lte=on, standing__closed=False, interval_meter=False)
