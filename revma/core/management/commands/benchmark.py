import os
import sys

from django.core.management.base import BaseCommand

from revma.core.checkout import CHECKOUT


class Command(BaseCommand):
    help = "Measure speed and memory on servers of its own, and print each ratio beside its target."

    def run_from_argv(self, argv: list[str]) -> None:
        if not (CHECKOUT / "benchmarks" / "bench.py").exists():
            sys.exit("The benchmark comes with a checkout of Revma, not with the installed package.")
        # It takes this process's place, so that a signal reaches it and it stops its servers.
        command = [sys.executable, "-m", "benchmarks", *argv[2:]]
        os.execve(sys.executable, command, os.environ | {"PYTHONPATH": str(CHECKOUT)})
