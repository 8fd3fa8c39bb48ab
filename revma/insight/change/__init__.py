"""Why one bill differs from another."""

from revma.insight.change.parts import Change, explain_change, previous_bill

__all__ = ["Change", "explain_change", "previous_bill"]
