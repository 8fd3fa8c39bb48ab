"""What the commands that send mail do while the supplier is not real."""

from django.conf import settings
from django.core.management.base import OutputWrapper

from revma.jobs.mail import hold_mail, why_not_to_mail


def may_send(warnings: OutputWrapper) -> bool:
    """They were released before mail could be held, so they only warn unless they are told to hold it."""
    if not settings.REVMA_HOLD_MAIL and (why := why_not_to_mail()):
        warnings.write(f"Warning: {why} Mail is sent all the same; REVMA_HOLD_MAIL=1 would hold it.")
        return True
    if held := hold_mail():
        warnings.write(held)
    return not held
