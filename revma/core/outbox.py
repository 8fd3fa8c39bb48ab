"""Sending mail that waits in the database, so that none is lost and none leaves before its transaction commits."""

import logging
import smtplib
from collections.abc import Callable
from email.utils import parseaddr
from itertools import chain
from typing import TypeVar

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.core.mail.backends.base import BaseEmailBackend
from django.db import InterfaceError, OperationalError, transaction
from django.db.models import Model, QuerySet
from django.db.models.functions import Now
from django.utils.translation import gettext as _

from revma.core.alerts import clear_alert, raise_alert
from revma.core.bulk import id_pages

logger = logging.getLogger(__name__)
M = TypeVar("M", bound=Model)
TOO_LARGE = 552


def message_to(address: str, *, subject: str, body: str, key: str) -> EmailMessage:
    """A plain-text message. Its id comes from `key`, so a copy sent again after a crash is seen to be the same."""
    domain = parseaddr(settings.DEFAULT_FROM_EMAIL)[1].rpartition("@")[2]
    return EmailMessage(" ".join(subject.split()), body, to=[address], headers={"Message-ID": f"<{key}@{domain}>"})


def send_each(waiting: QuerySet[M], compose: Callable[[M], EmailMessage]) -> int:
    """Send a message for each row whose `sent_at` is empty, and stamp it. One that fails waits for the next time."""
    waiting, sent, failed = waiting.filter(sent_at=None), 0, 0
    alert = f"mail:{waiting.model._meta.model_name}"
    try:
        if waiting.exists():
            with get_connection() as server:
                for pk in chain.from_iterable(id_pages(waiting)):
                    try:
                        sent += _send_or_reconnect(waiting.filter(pk=pk), compose, server)
                    except Exception as error:
                        if _stops_all_mail(error):
                            raise
                        logger.exception("%s %s was not sent", alert, pk)
                        failed += 1
    except OSError as error:
        raise_alert(alert, _("Mail cannot be sent and is waiting: %(error)s") % {"error": error})
        return sent
    if failed:
        raise_alert(alert, _("Messages refused and still waiting: %(count)s") % {"count": failed})
    else:
        clear_alert(alert)
    return sent


def _stops_all_mail(error: Exception) -> bool:
    """Any other failure is one message's own, and must not keep those behind it waiting."""
    if isinstance(error, smtplib.SMTPSenderRefused):
        return error.smtp_code != TOO_LARGE
    of_one_message = smtplib.SMTPRecipientsRefused | smtplib.SMTPDataError | smtplib.SMTPNotSupportedError
    return isinstance(error, OSError | OperationalError | InterfaceError) and not isinstance(error, of_one_message)


def _send_or_reconnect(one: QuerySet[M], compose: Callable[[M], EmailMessage], server: BaseEmailBackend) -> bool:
    """Servers hang up after so many messages, or so long."""
    try:
        return _send(one, compose, server)
    except (smtplib.SMTPServerDisconnected, smtplib.SMTPSenderRefused):
        server.close()
        server.open()
        return _send(one, compose, server)


@transaction.atomic
def _send(one: QuerySet[M], compose: Callable[[M], EmailMessage], server: BaseEmailBackend) -> bool:
    row = one.select_for_update(skip_locked=True, of=["self"]).first()
    if row is None:
        return False  # another worker has it
    if not server.send_messages([compose(row)]):
        raise ValueError("the message has no recipient")
    one.update(sent_at=Now())
    return True
