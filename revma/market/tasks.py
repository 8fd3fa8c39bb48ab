from celery import shared_task
from django.conf import settings

from revma.core.clock import today


@shared_task
def download_market() -> None:
    from revma.market.downloads import run  # slow to import, and most processes never download

    run.download_market(sources=settings.REVMA_DOWNLOADS, on=today())
