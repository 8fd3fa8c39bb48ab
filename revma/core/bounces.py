"""Telling whose fault a mail server's refusal is, and remembering the addresses that take no mail."""

import re
import smtplib

from django.db import InterfaceError, OperationalError
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.core.arguments import FINDERS, BusinessDay, Record
from revma.core.declaring import action
from revma.core.events import record_many
from revma.core.models import RefusedAddress
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope

TOO_LARGE = 552
_OUR_FAULT = re.compile(
    r"""
      ^53[0458]\b                           # not signed in
    | ^5\d\d\ 5\.(1\.[78]|4\.5|7\.[89])\b   # a bad sender, our quota, our password
    | relay(ing)?\ (access\ )?(denied|not\ permitted) | unable\ to\ relay | authentication\ (is\ )?required
    | (sender\ address|client\ host)\ rejected | sender\ verify\ failed | address\ is\ not\ verified
    """,
    re.VERBOSE | re.IGNORECASE,
)
"""Many servers refuse the sender only once a recipient is named. Taken at its word, that would mark every customer."""


def _answer_in(error: Exception) -> str:
    """The server's code and words, if it was answering about one message."""
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        code, words = next(iter(error.recipients.values()))
    elif isinstance(error, smtplib.SMTPDataError) or (
        isinstance(error, smtplib.SMTPSenderRefused) and error.smtp_code == TOO_LARGE
    ):
        code, words = error.smtp_code, error.smtp_error  # type: ignore[assignment]
    else:
        return ""
    text = words.decode(errors="replace") if isinstance(words, bytes) else words
    return " ".join(f"{code} {text}".replace("\0", "").split())[:300]


def stops_all_mail(error: Exception) -> bool:
    """Any other failure is one message's own, and must not keep those behind it waiting."""
    if answer := _answer_in(error):
        return bool(_OUR_FAULT.search(answer))
    is_outage = isinstance(error, OSError | OperationalError | InterfaceError)
    return is_outage and not isinstance(error, smtplib.SMTPNotSupportedError)


def final_answer(error: Exception) -> str:
    """What the server said, if it will never take this message."""
    return answer if (answer := _answer_in(error)).startswith("5") and not stops_all_mail(error) else ""


def refusal_of(email: str) -> RefusedAddress | None:
    return RefusedAddress.objects.filter(email=email.lower()).order_by("pk").first() if email else None


def _find(email: str) -> RefusedAddress:
    if not (email.isprintable() and (found := refusal_of(email))):
        raise Refused(_("Mail to this address has not been refused."))
    return found


FINDERS[RefusedAddress] = Record(_l("E-mail"), RefusedAddress, _find)


@action(
    _l("Mail this address again"),
    Role.CLERK,
    Scope.CONTRACTS,
    "refused-addresses/{address}/clear",
    about=_l("For an address that works again. What has gone to print stays there."),
    done=_l("Later bills and notices go to this address by e-mail again."),
)
def clear_refused_address(*, address: RefusedAddress, on: BusinessDay) -> None:
    marks = RefusedAddress.objects.filter(email=address.email)
    record_many(("mail.allowed", pk, on, {}) for pk in set(marks.values_list("account_id", flat=True)))
    marks.delete()
