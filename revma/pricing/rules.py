"""The versions of the billing rules. A bill's facts say which priced it, so that it replays to the same cents."""

from enum import IntEnum


class Rules(IntEnum):
    FIRST = 1
    """Promotions fell on free hours too, a clawback never shrank, and the guarantee was as `superseded` has it."""
    SECOND = 2

    @property
    def promotes_free_hours(self) -> bool:
        return self is Rules.FIRST

    @property
    def shrinks_clawbacks(self) -> bool:
        return self is not Rules.FIRST

    @property
    def fixes_guarantee_once(self) -> bool:
        return self is Rules.FIRST


CURRENT = Rules.SECOND
