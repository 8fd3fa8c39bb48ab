"""Sending all the mail that waits, and holding it while the supplier is not real."""

from django.utils.translation import gettext as _

from revma.contracts.models import Supplier
from revma.contracts.notices import send_notices
from revma.core.alerts import clear_alert, raise_alert
from revma.documents.sending import send_bills
from revma.documents.statements import send_statements

_HELD = "mail-held"


def send_mail() -> int:
    return send_notices() + send_statements() + send_bills()


def why_not_to_mail() -> str:
    """Nothing, once the supplier's details are real."""
    supplier = Supplier.get()
    names = [str(each.verbose_name) for each in Supplier._meta.fields if each.name in supplier.placeholders]
    return _("The supplier's details are not yet entered: %(names)s.") % {"names": ", ".join(names)} if names else ""


def hold_mail() -> str:
    """For what sends unattended: why it must not, which an alert then says too."""
    if not (why := why_not_to_mail()):
        clear_alert(_HELD)
        return ""
    message = _("Mail is held, and billing goes on. %(why)s") % {"why": why}
    raise_alert(_HELD, message)
    return message
