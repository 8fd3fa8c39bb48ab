from datetime import timedelta

from celery import shared_task
from django.conf import settings
from django.utils import timezone

from revma.webhooks import sending
from revma.webhooks.outcomes import prune_log


def one_round() -> sending.Sent:
    prune_log(before=timezone.now() - timedelta(settings.REVMA_WEBHOOK_LOG_DAYS))
    return sending.send_webhooks()


@shared_task
def send_webhooks() -> None:
    one_round()


@shared_task
def send_message(pk: int) -> None:
    sending.send_message(pk)
