"""Sending mail that waits in the database, so that none is lost and none leaves before its transaction commits.

A message is leased, written and sent, and then stamped. No transaction is open while it is written or sent.
"""

import logging
import smtplib
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from email.utils import parseaddr
from itertools import chain
from typing import Any, TypeVar

from django.conf import settings
from django.core.mail import EmailMessage, EmailMultiAlternatives, get_connection
from django.core.mail.backends.base import BaseEmailBackend
from django.db import transaction
from django.db.models import Model, QuerySet
from django.db.models.functions import Now
from django.template.loader import render_to_string
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from revma.core.alerts import clear_alert, raise_alert
from revma.core.bounces import TOO_LARGE as TOO_LARGE  # as released
from revma.core.bounces import final_answer, refusal_of, stops_all_mail
from revma.core.bulk import id_pages
from revma.core.clock import today
from revma.core.events import record
from revma.core.leases import leased
from revma.core.models import RefusedAddress

logger = logging.getLogger(__name__)
M = TypeVar("M", bound=Model)
Figures = Sequence[tuple[str, str]]
"""Names and their values. The first is the one that the message is about."""
About = tuple[int | None, Mapping[str, object]]
"""A document's account, and the facts by which an event names the document."""


def message_to(
    address: str, *, subject: str, body: str | Sequence[str | Figures], key: str, sender: str = ""
) -> EmailMessage:
    """A message as text and as HTML, headed by `sender`. `body` is plain text, or its paragraphs and figures.

    Its id comes from `key`, so a copy sent again after a crash is seen to be the same.
    """
    subject, parts = " ".join(subject.split()), body.split("\n\n") if isinstance(body, str) else [*filter(None, body)]
    text = "\n\n".join(part if isinstance(part, str) else "\n".join(map(": ".join, part)) for part in parts)
    domain = parseaddr(settings.DEFAULT_FROM_EMAIL)[1].rpartition("@")[2]
    headers = {"Message-ID": f"<{key}@{domain}>", "Auto-Submitted": "auto-generated"}
    message = EmailMultiAlternatives(subject, text, to=[address], headers=headers)
    shown = [{"text" if isinstance(part, str) else "figures": part} for part in parts]
    context = {"language": get_language(), "sender": sender, "subject": subject, "parts": shown}
    message.attach_alternative(render_to_string("core/mail.html", context), "text/html")
    return message


def _about(row: Model) -> About:
    return getattr(row, "account_id", None), {}


def send_each(waiting: QuerySet[M], compose: Callable[[M], EmailMessage], about: Callable[[M], About] = _about) -> int:
    """Send a message for each row whose `sent_at` is empty, and stamp it. One that fails waits for the next time.

    If its address is refused for good, its `email` is emptied, which leaves it to be printed.
    """
    waiting, sent, failed = waiting.filter(sent_at=None), 0, 0
    alert = f"mail:{waiting.model._meta.model_name}"
    try:
        with closing(get_connection()) as server:
            for pk in chain.from_iterable(id_pages(waiting)):
                try:
                    with leased(f"{alert}:{pk}") as ours:
                        if ours and (row := waiting.filter(pk=pk).first()):
                            sent += _send(row, compose, about, server)
                except Exception as error:
                    if stops_all_mail(error):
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


def _send(
    row: Any, compose: Callable[[M], EmailMessage], about: Callable[[M], About], server: BaseEmailBackend
) -> bool:
    stored = type(row)._default_manager.filter(pk=row.pk)
    mark = refusal_of(row.email)
    if not (answer := mark.answer if mark else _hand_over(compose(row), server)):
        stored.update(sent_at=Now())
        return True
    account_id, facts = about(row)
    with transaction.atomic():
        if stored.exclude(email="").update(email=""):  # unless the customer has been erased meanwhile
            own = {"email": row.email.lower(), "account_id": account_id}
            if not RefusedAddress.objects.filter(**own).exists():
                RefusedAddress.objects.create(**own, answer=answer, refused_at=mark.refused_at if mark else Now())
            record("mail.diverted" if mark else "mail.refused", account_id, today(), **facts)
    return False


def _hand_over(message: EmailMessage, server: BaseEmailBackend) -> str:
    """Nothing if the server took it, and its answer if it never will."""
    server.open()
    try:
        try:
            taken = server.send_messages([message])
        except (smtplib.SMTPServerDisconnected, smtplib.SMTPSenderRefused):
            # Servers hang up after so many messages, or so long.
            server.close()
            server.open()
            taken = server.send_messages([message])
    except smtplib.SMTPException as error:
        if answer := final_answer(error):
            return answer
        raise
    if not taken:
        raise ValueError("the message has no recipient")
    return ""
