from revma.operations.celery_command import CeleryCommand


class Command(CeleryCommand):
    help = "Start the scheduler, which sends the daily jobs to the workers and resumes stalled runs."

    def celery_arguments(self) -> list[str]:
        return ["beat"]
