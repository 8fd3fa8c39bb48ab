import os

from revma.operations.celery_command import CeleryCommand


class Command(CeleryCommand):
    help = "Start a worker, with a process for each core. Options go to Celery, such as --concurrency and --queues."

    def celery_arguments(self) -> list[str]:
        # The database holds all state, so workers have nothing to tell each other.
        return ["worker", f"--hostname=revma-{os.getpid()}@%h", "--without-gossip", "--without-mingle"]
