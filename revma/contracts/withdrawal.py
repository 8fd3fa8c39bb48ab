"""A household's right to withdraw from a contract that it chose. `revma.grid.withdrawing` carries it out."""

from datetime import date, timedelta

from django.utils.translation import gettext as _

from revma.contracts.details import history_of
from revma.contracts.models import Account, Contract, Notice
from revma.core.refusals import Refused
from revma.pricing.hours import next_working_day
from revma.pricing.site import DOMESTIC, CustomerClass

DAYS_TO_WITHDRAW = 14


def last_day_to_withdraw(contract: Contract) -> date:
    """The day of signing is not counted, and a last day that is no working day moves to the next that is."""
    return next_working_day(contract.signed + timedelta(DAYS_TO_WITHDRAW))


def standing_contracts(account: Account) -> list[Contract]:
    """Those that the customer chose and has not withdrawn from, the latest first."""
    withdrawn = account.notices.filter(kind=Notice.Kind.WITHDRAWAL, contract__isnull=False).values("contract")
    chosen = account.contracts.filter(chosen=True).exclude(pk__in=withdrawn).select_related("tariff")
    return list(chosen.exclude(state__in=[Contract.State.REJECTED, Contract.State.WITHDRAWN]).order_by("-pk"))


def is_households(contract: Contract) -> bool:
    """A home with hourly metering is in the hourly class, so there its category tells."""
    site = history_of(contract.account).on(contract.start or contract.signed)
    hourly = site.customer_class is CustomerClass.HOURLY
    return site.category in DOMESTIC if hourly else site.customer_class is CustomerClass.HOUSEHOLD


def check_right(contract: Contract, said_on: date) -> None:
    if not contract.chosen:
        raise Refused(_("This contract followed another, and was not signed. Change the tariff, or end the supply."))
    if contract not in standing_contracts(contract.account):
        raise Refused(_("The contract has already been withdrawn from, or was rejected."))
    if not is_households(contract):
        raise Refused(_("Only a household has the right to withdraw. Others may end the supply, at no cost."))
    if said_on < contract.signed:
        raise Refused(_("The contract was signed later, on %(day)s.") % {"day": contract.signed}, field="said_on")
    if said_on > (last_day := last_day_to_withdraw(contract)):
        message = _(
            "The contract was signed on %(signed)s, so the 14 days to withdraw ended on %(day)s. "
            "The customer may still end the supply or change tariff, at no cost."
        )
        raise Refused(message % {"signed": contract.signed, "day": last_day}, field="said_on")
