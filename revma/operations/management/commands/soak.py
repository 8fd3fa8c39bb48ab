import os
import sys

from django.core.management.base import BaseCommand

from revma.core.checkout import CHECKOUT


class Command(BaseCommand):
    help = "Bill a made-up book on servers of its own while killing them at random, then check every bill."

    def run_from_argv(self, argv: list[str]) -> None:
        if not (CHECKOUT / "tests" / "faults").is_dir():
            sys.exit("The soak test comes with a checkout of Revma, not with the installed package.")
        os.chdir(CHECKOUT)
        os.execv(sys.executable, [sys.executable, "-m", "tests.faults.soak", *argv[2:]])
