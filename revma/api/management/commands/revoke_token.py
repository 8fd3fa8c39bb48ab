from argparse import ArgumentParser
from typing import Any

from revma.api.models import Token
from revma.api.tokens import revoke_token
from revma.core.command import RevmaCommand
from revma.core.refusals import Refused


class Command(RevmaCommand):
    help = "Make a token of the API stop working."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name")

    def handle(self, *, name: str, **options: Any) -> None:
        if not (token := Token.objects.filter(name=name).first()):
            names = Token.objects.filter(revoked_at=None).order_by("name").values_list("name", flat=True)
            raise Refused(f"There is no token named “{name}”. Not yet revoked: {', '.join(names) or 'none'}.")
        revoke_token(token=token)
        self.stdout.write(f"The token “{name}” no longer works.")
