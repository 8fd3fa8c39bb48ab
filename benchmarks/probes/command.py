"""A command's time, without that of starting Python, and its peak memory."""

import os
import sys

from django.core.management import call_command

from benchmarks.processes import peak_mb, timed


def main(*words: str) -> dict[str, float]:
    return {"seconds": timed(lambda: call_command(*words, stdout=sys.stderr)), "mb": peak_mb(os.getpid())}
