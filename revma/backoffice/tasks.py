from celery import shared_task

from revma.backoffice.once import forget_submissions
from revma.backoffice.stash import sweep_uploads


@shared_task
def tidy_up() -> None:
    sweep_uploads()
    forget_submissions()
