"""Sending mail that waits in the database, so that none is lost and none leaves before its transaction commits."""

import logging
import smtplib
from collections.abc import Callable
from email.utils import parseaddr
from typing import TypeVar

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.db import transaction
from django.db.models import Model, QuerySet
from django.db.models.functions import Now
from django.utils.translation import gettext as _

from revma.core.alerts import clear_alert, raise_alert
from revma.core.bulk import id_pages

logger = logging.getLogger(__name__)
M = TypeVar("M", bound=Model)


def message_to(address: str, *, subject: str, body: str, key: str) -> EmailMessage:
    """A plain-text message. Its id comes from `key`, so a copy sent again after a crash is seen to be the same."""
    domain = parseaddr(settings.DEFAULT_FROM_EMAIL)[1].rpartition("@")[2]
    return EmailMessage(" ".join(subject.split()), body, to=[address], headers={"Message-ID": f"<{key}@{domain}>"})


def send_each(waiting: QuerySet[M], compose: Callable[[M], EmailMessage]) -> int:
    """Send a message for each row whose `sent_at` is empty, and stamp it. One that fails waits for the next time."""
    waiting, sent, failed = waiting.filter(sent_at=None), 0, 0
    if not waiting.exists():
        return 0
    alert = f"mail:{waiting.model._meta.model_name}"
    try:
        with get_connection() as connection:
            for page in id_pages(waiting):
                for pk in page:
                    try:
                        sent += _send(waiting.filter(pk=pk), compose, connection.send_messages)
                    except (smtplib.SMTPRecipientsRefused, smtplib.SMTPDataError, ValueError) as error:
                        logger.warning("%s %s was not sent: %s", alert, pk, type(error).__name__)
                        failed += 1
    except OSError as error:
        raise_alert(alert, _("Mail cannot be sent and is waiting: %(error)s") % {"error": error})
        return sent
    if failed:
        raise_alert(alert, _("Messages refused and still waiting: %(count)s") % {"count": failed})
    else:
        clear_alert(alert)
    return sent


@transaction.atomic
def _send(one: QuerySet[M], compose: Callable[[M], EmailMessage], send: Callable[[list[EmailMessage]], int]) -> bool:
    row = one.select_for_update(skip_locked=True, of=["self"]).first()
    if row is None:
        return False  # another worker has it
    send([compose(row)])
    one.update(sent_at=Now())
    return True
