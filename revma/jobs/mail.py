"""Sending all the mail that waits."""

from revma.contracts.notices import send_notices


def send_mail() -> int:
    return send_notices()
