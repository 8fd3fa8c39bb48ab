"""What staff do about accounts that were not billed."""

from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.utils.translation import gettext as _

from revma.billing.basis import current_basis
from revma.billing.issuing import bill_accounts, check_dates
from revma.billing.models import Hold
from revma.billing.outcome import Outcome, combined
from revma.contracts.accounts import lock_account
from revma.contracts.models import Account
from revma.core.bulk import id_pages
from revma.core.events import record
from revma.core.refusals import Refused
from revma.metering.models import Reading
from revma.pricing.holds import Cause
from revma.pricing.money import watt_hours


@transaction.atomic
def accept_high_use(*, account: Account, on: date) -> None:
    """The use that the account is held for is real. The next run bills it, or `release_hold` does at once."""
    lock_account(account)
    hold = Hold.objects.filter(account=account, cause=Cause.HIGH_USE).first()
    if not hold:
        raise Refused(_("The account is not held for high use."))
    account.accepted_use.create(since=account.standing.cleared_until, wh=watt_hours(Decimal(hold.facts["kwh"])))
    record("use.accepted", account.pk, on, kwh=hold.facts["kwh"])


def release_hold(*, account: Account, on: date) -> Outcome:
    """Bill a held account for the cut-off that it missed. If the cause is still there, it stays held."""
    hold = Hold.objects.filter(account=account).first()
    if not hold:
        raise Refused(_("The account is not held."))
    return bill_account(account=account, through=hold.cut_off, on=on)


def bill_account(*, account: Account, through: date, on: date) -> Outcome:
    """Bill one account now, outside a run."""
    check_dates(through, on)
    return bill_accounts([account.pk], through=through, on=on, basis=current_basis())


def retry_holds(*, on: date) -> Outcome:
    """Bill every held account whose cause has gone."""
    basis, holds = current_basis(), Hold.objects.filter(cut_off__lte=on)
    return combined(
        bill_accounts(ids, through=cut_off, on=on, basis=basis)
        for cut_off in sorted(holds.values_list("cut_off", flat=True).distinct())
        for ids in id_pages(holds.filter(cut_off=cut_off))
    )


def waiting_for_last_reading(on: date) -> QuerySet[Account]:
    """Accounts that have ended, and whose final bill needs a reading of their last day."""
    last = Reading.objects.filter(supply=OuterRef("supply"), day=OuterRef("last_day"), certified=True, replaced=False)
    return Account.objects.filter(~Exists(last), last_day__lte=on, standing__closed=False, interval_meter=False)
