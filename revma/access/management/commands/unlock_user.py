from argparse import ArgumentParser
from typing import Any

from django.contrib.auth.models import User

from revma.access.users import lift_lock, remove_authenticator
from revma.core.command import RevmaCommand
from revma.core.refusals import Refused


class Command(RevmaCommand):
    help = "Let a user who is locked out after failed sign-ins try again."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", metavar="NAME")
        parser.add_argument("--lost-authenticator", action="store_true", help="also stop asking for a code")

    def handle(self, *, name: str, lost_authenticator: bool, **_options: Any) -> None:
        user = User.objects.filter(username=name).first()
        if not user:
            raise Refused(f"There is no user named “{name}”.")
        self.stdout.write("The lock is lifted." if lift_lock(username=name) else "There were no failed sign-ins.")
        if lost_authenticator:
            removed = remove_authenticator(user=user)
            self.stdout.write("The authenticator is removed." if removed else "There was no authenticator.")
