import sys
from argparse import REMAINDER, ArgumentParser
from typing import Any

from django.core.management import call_command

from revma.actions.catalogue import all_actions
from revma.actions.commanding import ActionCommand
from revma.core.command import RevmaCommand
from revma.core.refusals import Refused


class Command(RevmaCommand):
    help = "Do any action. Where no other command has its name, `do` can be left out."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("action", help="one of those that `actions` lists")
        parser.add_argument("words", nargs=REMAINDER, metavar="…", help="its arguments; `do ACTION --help` lists them")

    def handle(self, *, action: str, words: list[str], **options: Any) -> None:
        if action not in all_actions():
            raise Refused(f"There is no action {action}. The actions command lists them.")
        command = ActionCommand(all_actions()[action])
        if getattr(self, "_called_from_command_line", False):
            command.run_from_argv([sys.argv[0], f"do {action}", *words])
        else:
            call_command(command, *words, stdout=self.stdout._out, stderr=self.stderr._out)
