"""Beat starts `send_mydata`. Without Redis, cron runs the command of that name."""

from celery import shared_task
from django.conf import settings

from revma.core.clock import today
from revma.documents.mydata import rounds
from revma.documents.mydata.client import keys_entered
from revma.documents.mydata.switch import is_on

_EXPIRES = 120
"""One that has waited behind a billing run is dropped, since the next does its work."""


@shared_task
def send_mydata() -> None:
    if keys_entered():
        ask_mydata.apply_async(expires=_EXPIRES)
    if is_on():
        for sender in range(settings.REVMA_MYDATA_SENDERS):
            send_mydata_batches.apply_async((sender,), expires=_EXPIRES)


@shared_task
def ask_mydata() -> None:
    if rounds.ask(today()):
        ask_mydata.delay()


@shared_task
def send_mydata_batches(sender: int) -> None:
    if rounds.send(today(), sender):
        send_mydata_batches.delay(sender)
