"""What came of billing some accounts, in a form that adds up over batches."""

from collections import Counter
from collections.abc import Iterable

from msgspec import Struct

MOST_LISTED = 20


class Change(Struct, frozen=True):
    account_id: int
    supply: str
    before: int
    after: int


class HeldAccount(Struct, frozen=True):
    account_id: int
    supply: str
    cause: str
    facts: dict[str, str]


class Outcome(Struct):
    kinds: dict[str, int] = {}
    """How many bills of each kind."""
    total: int = 0
    wh: int = 0
    waiting: int = 0
    """Accounts that have ended and wait for their last reading."""
    causes: dict[str, int] = {}
    """How many accounts were held for each cause."""
    first_held: list[HeldAccount] = []
    largest_changes: list[Change] = []
    """The bills that differ most from the account's last one."""

    @property
    def issued(self) -> int:
        return sum(self.kinds.values())

    @property
    def held(self) -> int:
        return sum(self.causes.values())


def largest(changes: Iterable[Change]) -> list[Change]:
    return sorted(changes, key=lambda change: -abs(change.after - change.before))[:MOST_LISTED]


def combined(outcomes: Iterable[Outcome]) -> Outcome:
    whole = Outcome()
    for part in outcomes:
        whole = Outcome(
            kinds=dict(Counter(whole.kinds) + Counter(part.kinds)),
            total=whole.total + part.total,
            wh=whole.wh + part.wh,
            waiting=whole.waiting + part.waiting,
            causes=dict(Counter(whole.causes) + Counter(part.causes)),
            first_held=(whole.first_held + part.first_held)[:MOST_LISTED],
            largest_changes=largest(whole.largest_changes + part.largest_changes),
        )
    return whole
