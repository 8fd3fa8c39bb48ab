"""Where Celery finds the studies' tasks."""

from celery import shared_task
from django.utils import timezone

from revma.insight.what_if.studies import dispatch, stalled_studies


@shared_task
def resume_studies() -> None:
    for study in stalled_studies(timezone.now()):
        dispatch(study)
