from typing import Any

from django.core.management.base import CommandError

from revma.core.command import RevmaCommand
from revma.core.models import Alert
from revma.jobs.mail import send_mail
from revma.jobs.management.holding import may_send


class Command(RevmaCommand):
    help = "Send the bills and notices that wait to go by e-mail."

    def handle(self, **options: Any) -> None:
        self.stdout.write(f"Messages sent: {send_mail() if may_send(self.stderr) else 0:,}.")
        if alert := Alert.objects.filter(key__startswith="mail:", cleared_at=None).first():
            raise CommandError(alert.message)
