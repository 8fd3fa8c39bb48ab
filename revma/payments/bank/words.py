"""How an export, which has no codes, says that money is taken back."""

import re

from revma.tables import fold

_CANCELLING = r"ακυρ|αντιλογ|ανακλη|a[ck][yi]r|antilog|anakli|cancel|revers|recall|storno|chargeback"
_RETURNING = r"επιστρ|απορρι|ανεκτελ|epistr|aporri|return|reject|refund|unpaid"
_CANCELLED, _UNDONE = re.compile(_CANCELLING), re.compile(rf"\b(?:{_CANCELLING}|{_RETURNING})")


def says_undone(text: str) -> bool:
    return bool(_UNDONE.search(fold(text)))


def says_cancelled(text: str) -> bool:
    """In words that nobody would use of a refund."""
    return bool(_CANCELLED.search(fold(text)))
