import shutil
from typing import Any

from django.core.management.base import CommandError

from revma.core.checkout import CHECKOUT, require_checkout
from revma.core.command import RevmaCommand


class Command(RevmaCommand):
    help = "Bring a checkout's Greek catalogues up to date with the source, and compile them."

    def handle(self, **options: Any) -> None:
        require_checkout()
        if not shutil.which("xgettext"):
            raise CommandError("xgettext is missing. Install gettext.")
        # It needs polib, which only a checkout installs.
        from revma.core.catalogues import update_catalogues

        lacking = [
            f"{path.relative_to(CHECKOUT)}: {text}" for path, texts in update_catalogues().items() for text in texts
        ]
        if lacking:
            raise CommandError("\n".join(["Write the Greek for these, then run this again:", *lacking]))
