"""A worker's turn at myDATA. It ends well within its lease, and the next turn goes on where it stopped."""

import time
from collections.abc import Iterator
from datetime import date
from itertools import chain

from revma.core.leases import LASTS, leased
from revma.documents.mydata.client import keys_entered
from revma.documents.mydata.looking import look_for_doubtful
from revma.documents.mydata.reconciling import go_on_reconciling
from revma.documents.mydata.switch import note_keys
from revma.documents.mydata.transmitting import send_batches


def ask(on: date) -> bool:
    """Look for the bills in doubt, then reconcile. One worker does, as the service allows few such calls."""
    note_keys()
    if not keys_entered():
        return False
    with leased("mydata:listing") as ours:
        return ours and _work(chain(look_for_doubtful(on), go_on_reconciling(on)))


def send(on: date, sender: int | None = None) -> bool:
    """With the number of a `sender`, only if that one is not at work already."""
    note_keys()
    if sender is None:
        return _work(send_batches(on))
    with leased(f"mydata:sending:{sender}") as ours:
        return ours and _work(send_batches(on))


def _work(steps: Iterator[object]) -> bool:
    """Whether time ran out first."""
    deadline = time.monotonic() + LASTS.total_seconds() / 4
    return any(time.monotonic() > deadline for _step in steps)
