import sys
from argparse import ArgumentParser
from getpass import getpass
from typing import Any

from revma.access.roles import ROLES
from revma.access.users import check_strength, create_user
from revma.core.command import RevmaCommand
from revma.core.refusals import Refused


class Command(RevmaCommand):
    help = "Add a user. The password is asked for, or read from the first line of standard input."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", metavar="NAME")
        parser.add_argument("--role", required=True, choices=list(ROLES))

    def handle(self, *, name: str, role: str, **_options: Any) -> None:
        password = _read_password()
        check_strength(username=name, password=password)
        user = create_user(username=name, password=password, role=ROLES[role])
        self.stdout.write(f"Added {user.username} as {ROLES[role].label.lower()}.")


def _read_password() -> str:
    if not sys.stdin.isatty():
        return sys.stdin.readline().removeprefix("\ufeff").rstrip("\r\n")
    password = getpass("Password: ")
    if getpass("Password again: ") != password:
        raise Refused("The two passwords differ.")
    return password
