from typing import Any

from django.conf import settings
from django.core.management.base import CommandError

from revma.core.command import RevmaCommand
from revma.core.models import Alert
from revma.documents.mydata.standing import waiting_for_marks
from revma.jobs.mail import hold_mail, send_mail, why_not_to_mail


class Command(RevmaCommand):
    help = "Send the bills and notices that wait to go by e-mail."

    def handle(self, **options: Any) -> None:
        if not settings.REVMA_HOLD_MAIL and (why := why_not_to_mail()):
            self.stderr.write(f"Warning: {why} Mail is sent all the same.")
        elif held := hold_mail():
            self.stderr.write(held)
            return
        self.stdout.write(f"Messages sent: {send_mail():,}.")
        if waiting := waiting_for_marks():
            self.stdout.write(f"Deliveries that wait for a MARK: {waiting:,}.")
        if alert := Alert.objects.filter(key__startswith="mail:", cleared_at=None).first():
            raise CommandError(alert.message)
