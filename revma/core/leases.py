"""Taking work that waits on another machine. A lock would be held for as long as that machine cared to take."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from functools import cache
from pathlib import Path

from django.db.models import Q
from django.db.models.functions import Now

from revma.core.models import Lease

LASTS = timedelta(minutes=10)
"""Longer than a message can take if the server uses all of its time at every step."""


@contextmanager
def leased(name: str) -> Iterator[bool]:
    """Whether the work of this name is ours until the block ends. Read its state only after taking it."""
    terms = {"holder": f"{_machine()} {os.getpid()} {secrets.token_hex(8)}", "until": Now() + LASTS}
    lease, ours = Lease.objects.get_or_create(name=name, defaults=terms)
    if not ours:
        lapsed = Q() if _has_died(lease.holder) else Q(until__lt=Now())
        ours = bool(Lease.objects.filter(lapsed, name=name, holder=lease.holder).update(**terms))
    try:
        yield ours
    finally:
        if ours:
            Lease.objects.filter(name=name, holder=terms["holder"]).delete()


@cache
def _machine() -> str:
    """What processes have in common if they can see each other's ids. Empty where the system does not tell."""
    try:
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        return f"{boot}/{Path('/proc/self/ns/pid').stat().st_ino}"
    except OSError:
        return ""


def _has_died(holder: str) -> bool:
    """So that a sender started again after a crash need not wait for its own lease."""
    machine, process, _token = holder.split(" ")
    if not machine or machine != _machine():
        return False
    try:
        os.kill(int(process), 0)
    except OSError as error:
        return isinstance(error, ProcessLookupError)
    return False
