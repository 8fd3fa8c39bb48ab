from typing import Any

from django.utils import timezone

from revma.core.command import RevmaCommand
from revma.operations.metrics import metrics_text


class Command(RevmaCommand):
    help = "Print metrics of runs, holds, queues, mail and alerts, in Prometheus's text format."

    def handle(self, **options: Any) -> None:
        self.stdout.write(metrics_text(timezone.now()))
