"""The one search box: whatever a caller can read out finds their accounts, by index alone."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress

from django.db.models import Q, QuerySet
from django.db.models.functions import Lower
from django.db.models.lookups import Exact
from django.utils.translation import gettext as _

from revma.billing.codes import accounts_coded, named_by
from revma.billing.models import Bill
from revma.contracts import identifiers
from revma.contracts.finding import COUNTED_UP_TO as COUNTED_UP_TO
from revma.contracts.finding import MOST_WORDS as MOST_WORDS
from revma.contracts.finding import by_words
from revma.contracts.identifiers import LATIN as LATIN
from revma.contracts.models import Account, AccountGroup, Contact, Supplier
from revma.contracts.spelling import name_words
from revma.contracts.typed_codes import bare_codes, rf_codes
from revma.core.refusals import Refused

MOST_RESULTS = 50
_REFERENCES = (
    "entries__allocation__line__reference",
    "entries__allocation__line__entry__reference",
    "bank_lines__reference",
    "bills__debits__end_to_end",
    "mandates__reference",
    "mandates__references__key",
)
"""The paths from an account to what banks call things."""
_OF_GROUPS = (
    "bills__debits__part_of",
    "group__mandates__reference",
    "group__mandate_references__key",
    "group__statements__number",
)
_PHONE = re.compile(r"[0-9+() .-]{10,}")


def search(text: str) -> list[Account]:
    """At most `MOST_RESULTS` accounts, with customer and supply point, the best matches first.

    The first of these to find anything answers: an e-mail; the numbers of an account; references; words.
    """
    text = " ".join("".join(each if each.isprintable() else " " for each in text[:200]).split())
    # With a space in it, it is more likely a street and its number than a reference.
    later = (_by_words, _by_reference) if " " in text else (_by_reference, _by_words)
    found: list[Account] = []
    for way in (_by_email, _by_number, *later):
        if found := way(text):
            break
    return found[:MOST_RESULTS]


def find_bill(number: str, field: str = "bill") -> Bill:
    if not (bill := bill_numbered(number)):
        raise Refused(_("There is no bill %(number)s.") % {"number": number}, field=field)
    return bill


def bill_numbered(text: str) -> Bill | None:
    """The bill with this number, typed on either keyboard, with or without its leading zeros."""
    parts = re.fullmatch(
        r"([A-Z]{1,5})[-/. ]*([0-9]{4})(?:[-/. ]+|(?=[0-9]{7}$))([0-9]{1,9})", identifiers.in_latin(text.strip())
    )
    if not parts:
        return None
    return Bill.objects.filter(series=f"{parts[1]}-{parts[2]}", sequence=int(parts[3])).defer("inputs").first()


def spellings_of(reference: str) -> set[str]:
    """As it was typed, and in capitals from either keyboard."""
    return {reference, reference.upper(), identifiers.in_latin(reference)}


def _order(account: Account) -> tuple[list[str], bool, int]:
    return name_words(account.customer.name), account.last_day is not None, account.pk


def _accounts(condition: Q) -> QuerySet[Account]:
    return Account.objects.filter(condition).select_related("customer", "supply")[:MOST_RESULTS]


def _ranked(ranks: Iterable[Iterable[int]]) -> list[Account]:
    """From ids in groups, the best first. It asks for no more groups than it needs, and reads the accounts once."""
    rank_of: dict[int, int] = {}
    for rank, ids in enumerate(ranks):
        for pk in ids:
            if len(rank_of) < MOST_RESULTS:
                rank_of.setdefault(pk, rank)
        if len(rank_of) == MOST_RESULTS:
            break
    return sorted(_accounts(Q(pk__in=rank_of)), key=lambda each: (rank_of[each.pk], _order(each))) if rank_of else []


def _matching(conditions: Iterable[Q]) -> list[Account]:
    """A query for each, because joining them with OR would leave no index to use."""
    return _ranked(Account.objects.filter(each).values_list("pk", flat=True)[:MOST_RESULTS] for each in conditions)


def _by_email(text: str) -> list[Account]:
    if not re.fullmatch(r"\S+@\S+", text):
        return []
    same = Q(Exact(Lower("email"), text.lower()))
    contacts, groups = Contact.objects.filter(same).values("customer"), AccountGroup.objects.filter(same)
    return _matching([same, Q(customer__in=contacts), Q(group__in=groups)])


def _by_number(text: str) -> list[Account]:
    found = (account for condition in _numbers(text) for account in sorted(_accounts(condition), key=_order))
    return list(dict.fromkeys(found))


def _numbers(text: str) -> Iterator[Q]:
    if not re.search("[0-9]", text):
        return
    readers = {"supply__number": identifiers.supply_number, "customer__tax_id": identifiers.tax_id}
    if _PHONE.fullmatch(text):
        readers["mobile"] = identifiers.mobile
    for column, read in readers.items():
        with suppress(ValueError):
            yield Q(**{column: read(text)})
    if bill := bill_numbered(text):
        yield Q(pk=bill.account_id)
    for code in (*rf_codes(text), *bare_codes(text)):
        account, group = named_by(code, [Supplier.get().rf_prefix])
        # Finding the former organisation codes takes longer, and few callers have one.
        yield Q(group=group) if group else Q(pk=account) if account else accounts_coded(code)


def _by_reference(text: str) -> list[Account]:
    """None is shorter than four characters, or without a digit."""
    return _matching(_references(text)) if len(text) > 3 and re.search("[0-9]", text) else []


def _references(text: str) -> Iterator[Q]:
    readers: dict[str, Callable[[str], str]] = {
        "supply__meter_number": identifiers.meter_number,
        "mandates__iban": identifiers.iban,
        "group__mandates__iban": identifiers.iban,
        "customer__former_identities__tax_id": identifiers.tax_id,
    }
    if _PHONE.fullmatch(text):
        readers["customer__contacts__phone"] = identifiers.phone
    for column, read in readers.items():
        with suppress(ValueError):
            yield Q(**{column: read(text)})
    spellings = spellings_of(text)
    yield Q(entries__kind="payment", entries__reference__in=spellings)
    yield from (Q(**{f"{path}__in": spellings}) for path in _REFERENCES)
    if not text.isdecimal():
        yield from (Q(**{f"{path}__in": spellings}) for path in _OF_GROUPS)


def _by_words(text: str) -> list[Account]:
    return _ranked(by_words(text, MOST_RESULTS))
