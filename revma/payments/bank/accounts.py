"""The supplier's bank accounts. An export may name none, and is then known by its bank's code, which an IBAN holds."""

from revma.payments.models.statements import BANKS


def same_account(one: str, other: str) -> bool:
    short, long = sorted((one, other), key=len)
    return not short or short == long or (long.startswith("GR") and long[4:7] == short)


def maybe_same_account(one: str, other: str) -> bool:
    """An export's bank is only inferred from its columns, and another bank may use the same ones."""
    short, long = sorted((one, other), key=len)
    return same_account(one, other) or (short in BANKS and long not in BANKS and long[4:7] not in BANKS and _ours(long))


def _ours(account: str) -> bool:
    return account.startswith("GR") or not account[:2].isalpha()
