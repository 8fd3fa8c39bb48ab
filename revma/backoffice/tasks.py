from datetime import date

from celery import shared_task

from revma.backoffice.once import forget_submissions
from revma.backoffice.stash import sweep_uploads
from revma.billing import holds
from revma.core.events import acting_as


@shared_task
def retry_holds(on: str, actor: str) -> None:
    with acting_as(actor):
        holds.retry_holds(on=date.fromisoformat(on))


@shared_task
def tidy_up() -> None:
    sweep_uploads()
    forget_submissions()
