from typing import Any

from revma.api.tasks import prune_keys
from revma.core.command import RevmaCommand


class Command(RevmaCommand):
    help = "Forget the API's old idempotency keys, and the answers stored with them."

    def handle(self, **options: Any) -> None:
        self.stdout.write(f"Keys forgotten: {prune_keys()}.")
