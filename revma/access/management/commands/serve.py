from argparse import ArgumentParser
from typing import Any

from django.contrib.auth.models import User

from revma.access.serving import serve
from revma.core.command import RevmaCommand


class Command(RevmaCommand):
    help = "Serve the staff pages, the admin and the API."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=8000, help="the port to listen on (8000)")
        parser.add_argument("--bind", default="127.0.0.1", metavar="ADDRESS", help="the address (this machine only)")

    def handle(self, *, port: int, bind: str, **_options: Any) -> None:
        if not User.objects.exists():
            self.stdout.write("No one can sign in yet. Add a user with: add_user NAME --role administrator")
        serve(port, bind)
