"""What needs a second person's approval. No limit applies until an administrator sets it."""

from collections.abc import Callable
from typing import NamedTuple

from revma.core.models import ApprovalLimit

Subject = ApprovalLimit.Subject
ALWAYS = 10**15
"""The weight of what has no amount: it is above any limit."""


class Limit(NamedTuple):
    subject: Subject
    weigh: Callable[..., int] = lambda amount, **_others: abs(amount)
    """Given the arguments, the cents at stake."""


def needs_approval(subject: str, cents: int) -> bool:
    return ApprovalLimit.objects.filter(pk=subject, above__lt=cents).exists()
