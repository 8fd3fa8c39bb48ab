from typing import Any

from revma.backoffice.tasks import tidy_up
from revma.core.command import RevmaCommand


class Command(RevmaCommand):
    help = "Remove uploads that were never confirmed, and forget old form submissions."

    def handle(self, **options: Any) -> None:
        tidy_up()
