"""A command's time, without that of starting Python, and its peak memory."""

import os
import sys
import time

from django.core.management import call_command

from benchmarks.processes import peak_mb, timed


def main(*words: str) -> dict[str, float]:
    before = time.process_time()
    seconds = timed(lambda: call_command(*words, stdout=sys.stderr))
    return {"seconds": seconds, "cpu": time.process_time() - before, "mb": peak_mb(os.getpid())}
