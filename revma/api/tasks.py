from datetime import timedelta

from celery import shared_task
from django.conf import settings
from django.utils import timezone

from revma.api.idempotency import forget_answers


@shared_task
def prune_keys() -> int:
    return forget_answers(before=timezone.now() - timedelta(settings.REVMA_API_KEY_DAYS))
