import secrets
import sys
from argparse import ArgumentParser
from datetime import date
from typing import Any

from django.contrib.auth.models import User
from django.core.management import call_command
from rich.console import Console

from revma.access.roles import Role
from revma.access.users import create_user
from revma.core.command import RevmaCommand, add_business_date
from revma.core.progress import progress_bar
from revma.sample.story import MONTHS, play_story
from revma.sample.summary import summary
from revma.sample.supplier import is_made_up

USERNAME = "demo"


class Command(RevmaCommand):
    help = "Build a made-up supplier with over a year of history, print a summary and a login, and serve the site."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--no-serve", action="store_true", help="stop after building it")
        parser.add_argument("--port", type=int, default=8000)
        add_business_date(parser)

    def handle(self, *, no_serve: bool, port: int, on: date, **options: Any) -> None:
        call_command("migrate", verbosity=0)
        if not is_made_up():
            with progress_bar("Playing the months") as show:
                for played, _month in enumerate(play_story(today=on), 1):
                    show(played, MONTHS)
        console = Console(width=None if sys.stdout.isatty() else 120)
        with console.capture() as printed:
            console.print(summary(on))
        self.stdout.write(printed.get())
        self.stdout.write(f"Sign in as {USERNAME} with the password {_new_password()}")
        if no_serve:
            self.stdout.write("The serve command starts the site.")
            return
        self.stdout.flush()
        call_command("serve", port=port)


def _new_password() -> str:
    """A fresh one each time, since only its hash is kept."""
    password = secrets.token_urlsafe(12)
    if user := User.objects.filter(username=USERNAME).first():
        user.set_password(password)
        user.save()
    else:
        create_user(username=USERNAME, password=password, role=Role.ADMINISTRATOR)
    return password
