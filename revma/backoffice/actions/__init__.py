"""What staff can do to an account. A new action is a subclass of `AccountAction`, named in `MENU`."""

from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from revma.access.roles import has_role
from revma.backoffice.actions import agreements, arrears, changes, contract, metering, money
from revma.backoffice.actions.base import AccountAction
from revma.backoffice.dossier import Dossier
from revma.backoffice.formats import Text
from revma.backoffice.listing import url

MENU: list[tuple[Text, list[type[AccountAction]]]] = [
    (
        _("Contract"),
        [
            contract.Accept,
            contract.StartSupply,
            contract.ChangeTariff,
            changes.ChangeDetails,
            changes.TakeBackChange,
            contract.Amend,
            contract.Rename,
            contract.Reject,
            contract.Withdraw,
            contract.Terminate,
            contract.MoveEnd,
        ],
    ),
    (
        _("Meter"),
        [
            metering.EnterReading,
            metering.AcceptLastReading,
            metering.AcceptUse,
            metering.ReplaceMeter,
            metering.Rollover,
            metering.FillGap,
        ],
    ),
    (
        _("Money"),
        [
            money.RecordPayment,
            money.BillNow,
            money.AcceptCorrections,
            money.Rebill,
            money.ReversePayment,
            money.Refund,
            money.Adjust,
        ],
    ),
    (_("Arrears"), [arrears.AgreePlan, arrears.CancelPlan, arrears.WriteOff, arrears.Reinstate]),
    (
        _("Agreements"),
        [
            agreements.RequestMandate,
            agreements.ConfirmMandate,
            agreements.RevokeMandate,
            agreements.StartGas,
            agreements.EndGas,
            agreements.JoinLoyalty,
        ],
    ),
]
ACTIONS = [action for _title, actions in MENU for action in actions]


def offered(request: HttpRequest, dossier: Dossier) -> list[tuple[Text, list[tuple[type[AccountAction], str]]]]:
    """The menu as it applies to this user and account, each action with its address."""
    groups = (
        (title, [each for each in actions if has_role(request.user, each.role) and each.applies(dossier)])
        for title, actions in MENU
    )
    return [(title, [(each, url(each.slug, dossier.account.pk)) for each in found]) for title, found in groups if found]
