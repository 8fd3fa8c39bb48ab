from typing import Any

from revma.core.command import RevmaCommand
from revma.webhooks.tasks import one_round


class Command(RevmaCommand):
    help = "Send webhooks their new events, and try again those that failed and are due."

    def handle(self, **options: Any) -> None:
        rounds = [one_round()]
        while rounds[-1].more:
            rounds.append(one_round())
        taken, failed = sum(each.taken for each in rounds), sum(each.failed for each in rounds)
        self.stdout.write(f"Requests taken: {taken:,}. Failed: {failed:,}.")
