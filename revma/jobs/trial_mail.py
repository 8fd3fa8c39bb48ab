"""A test message, to learn whether the mail settings work before a bill depends on them."""

from typing import Annotated

from django.conf import settings
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.contracts import identifiers
from revma.contracts.models import Supplier
from revma.core.alerts import clear_alert, raise_alert
from revma.core.arguments import Text
from revma.core.clock import today
from revma.core.declaring import action
from revma.core.events import record
from revma.core.models import Event
from revma.core.outbox import message_to
from revma.core.refusals import checked
from revma.core.roles import Role
from revma.core.scopes import Scope

_TRIAL = "test-message"


def has_mail_server() -> bool:
    return "filebased" not in settings.EMAIL_BACKEND


def mail_has_worked() -> bool:
    return has_mail_server() and Event.objects.filter(account_id=None, kind="mail.tested").exists()


def _send(address: str) -> None:
    """Not from the outbox, so it leaves even while mail is held."""
    body = _("This is a test. Bills and letters will reach customers in the same way.")
    message = message_to(address, subject=_("Test message"), body=body, key=_TRIAL, sender=Supplier.get().name)
    del message.extra_headers["Message-ID"]  # or a mailbox would take a second test for a copy of the first
    try:
        message.send()
    except (OSError, ValueError) as error:
        raise_alert(_TRIAL, _("The test message was not sent: %(error)s") % {"error": error})
        return
    clear_alert(_TRIAL)
    if has_mail_server():
        record("mail.tested", None, today())


def _where_it_goes(_address: str) -> str:
    if has_mail_server():
        return _("The test message is on its way. If the server does not take it, an alert on Today says why.")
    return _("No mail server is set, so the message is written to a file in the data folder's mail/.")


@action(
    _l("Send a test message"),
    Role.OPERATOR,
    Scope.BILLING,
    "mail/test",
    about=_l("It goes through the server that EMAIL_URL names, from the address in REVMA_MAIL_FROM."),
    done=_where_it_goes,
    then=_send,
)
def send_test_message(*, address: Annotated[str, Text(_l("E-mail"), 254)]) -> str:
    return checked(identifiers.email, address, "address")
