"""Sending all the mail that waits."""

from revma.contracts.notices import send_notices
from revma.documents.sending import send_bills


def send_mail() -> int:
    return send_notices() + send_bills()
