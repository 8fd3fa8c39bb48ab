"""Notes and attachments, on a customer, an account or a case."""

import re
from typing import Annotated, Any

from django.conf import settings
from django.db.models import Q
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.cases.models import Attachment, Case, Note
from revma.contracts.models import Account, Customer
from revma.core.arguments import File, Reason, Text, Upload
from revma.core.declaring import action
from revma.core.events import current_actor
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope

LONGEST_TEXT = 5000
_LONGEST_NAME = 150


def filed_with(record: Customer | Account | Case) -> Q:
    """A customer's page shows those of their accounts too, and an account's page those of its customer."""
    if isinstance(record, Case):
        return Q(case=record)
    if isinstance(record, Account):
        return Q(account=record) | Q(customer=record.customer_id)
    return Q(customer=record) | Q(account__in=record.accounts.all())


def expect_not_erased(customer: Customer) -> None:
    if customer.erased_on:
        raise Refused(_("The customer's data has been erased, so nothing more is kept about them."))


def _place(account: Account | None, customer: Customer | None, case: Case | None) -> dict[str, Any]:
    if sum(map(bool, (account, customer, case))) != 1:
        raise Refused(_("Give one of an account, a customer and a case."))
    account = case.account if case else account
    expect_not_erased(customer or account.customer)  # type: ignore[union-attr]
    return {"account": account, "customer": customer, "case": case, "by": current_actor()}


@action(_l("Add a note"), Role.CLERK, Scope.CASES, "notes", done=_l("The note is saved."), creates=True)
def add_note(
    *,
    text: Annotated[str, Text(_l("Note"), LONGEST_TEXT, personal=True)],
    account: Account | None = None,
    customer: Customer | None = None,
    case: Case | None = None,
) -> Note:
    if not text.strip():
        raise Refused(_("This is required."), field="text")
    return Note.objects.create(text=text.strip(), **_place(account, customer, case))


@action(_l("Attach a file"), Role.CLERK, Scope.CASES, "attachments", done=_l("%(result)s is attached."), creates=True)
def attach_file(
    *,
    upload: Annotated[
        Upload, File(_l("File"), lambda: settings.REVMA_ATTACHMENT_MB * 10**6, key="attachment", personal=True)
    ],
    account: Account | None = None,
    customer: Customer | None = None,
    case: Case | None = None,
) -> Attachment:
    place = _place(account, customer, case)
    return Attachment.objects.create(
        name=_plain_name(upload.name), size=len(upload.content), content=upload.content, **place
    )


def _plain_name(name: str) -> str:
    """Without folders, or the unseen characters that can make one kind of file look like another."""
    name = "".join(filter(str.isprintable, re.split(r"[/\\]", name)[-1])).strip() or "file"
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 21]}…{name[-20:]}"


@action(
    _l("Remove a note"), Role.OPERATOR, Scope.CASES, "notes/{note}/remove", done=_l("The note was removed."), grave=True
)
def remove_note(*, note: Note, reason: Reason) -> None:
    Note.objects.filter(pk=note.pk).delete()


@action(
    _l("Remove an attachment"),
    Role.OPERATOR,
    Scope.CASES,
    "attachments/{attachment}/remove",
    done=_l("The file was removed."),
    grave=True,
)
def remove_attachment(*, attachment: Attachment, reason: Reason) -> None:
    Attachment.objects.filter(pk=attachment.pk).delete()
