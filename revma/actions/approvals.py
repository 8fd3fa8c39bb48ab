"""A second person's word on what is above a limit. The request is checked again, as things then stand."""

from typing import Annotated

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.actions.catalogue import all_actions
from revma.actions.models import Act
from revma.actions.performing import Caller, Performed, perform, read_values
from revma.core.arguments import Cents, Choice, Reason, Record
from revma.core.declaring import action
from revma.core.events import current_actor
from revma.core.limits import Subject
from revma.core.models import ApprovalLimit
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope

Request = Annotated[Act, Record(_l("Request"), Act)]


@action(
    _l("Approve the request"),
    Role.OPERATOR,
    Scope.APPROVALS,
    "approvals/{approval}/approve",
    about=_l("It is done at once, in the name of whoever asked for it."),
    done=lambda done: done.message,
    forgets=True,  # the request itself has the old and new values
)
@transaction.atomic
def approve_request(*, approval: Request) -> Performed:
    request = _decide(approval)
    if request.by == request.decided_by:
        raise Refused(_("Nobody approves their own request."))
    if not request.arguments:
        raise Refused(_("The customer's data has been erased since."))
    asked = all_actions()[request.action]
    try:
        return perform(asked, read_values(asked, request.arguments), Caller(request.by, request.door), approved=request)
    except Refused as refusal:
        raise Refused(_("It can no longer be done: %(cause)s") % {"cause": refusal}) from None


@action(
    _l("Reject the request"),
    Role.OPERATOR,
    Scope.APPROVALS,
    "approvals/{approval}/reject",
    done=_l("The request is rejected."),
)
@transaction.atomic
def reject_request(*, approval: Request, reason: Reason) -> None:
    _drop(_decide(approval))


@action(
    _l("Take back your request"),
    Role.CLERK,
    Scope.APPROVALS,
    "approvals/{approval}/withdraw",
    done=_l("The request is taken back."),
)
@transaction.atomic
def withdraw_request(*, approval: Request) -> None:
    request = _decide(approval)
    if request.by != request.decided_by:
        raise Refused(_("Only whoever made a request can take it back."))
    _drop(request)


def _drop(request: Act) -> None:
    request.state = Act.State.REJECTED
    if not request.account_id:  # a would-be customer's, where erasure could never find them
        request.arguments = {}
    request.save()


def _decide(approval: Act) -> Act:
    if not (request := Act.objects.select_for_update().filter(pk=approval.pk, state=Act.State.WAITING).first()):
        raise Refused(_("This request is not waiting."))
    request.decided_by, request.decided_at = current_actor(), timezone.now()
    return request


@action(
    _l("Set a limit for approval"),
    Role.ADMINISTRATOR,
    Scope.LIMITS,
    "approval-limits",
    about=_l("Above it, a second person must approve. For the VAT rate, any limit covers every change."),
    done=_l("The limit is saved."),
    changes=[ApprovalLimit],
)
def set_approval_limit(
    *,
    subject: Annotated[str, Choice(_l("What it limits"), Subject.choices)],
    above: Annotated[int | None, Cents(_l("Amount"), optional=True, help=_l("Empty: there is no limit."))],
) -> None:
    if above is None:
        ApprovalLimit.objects.filter(pk=subject).delete()
    else:
        ApprovalLimit.objects.update_or_create(subject=subject, defaults={"above": above})
