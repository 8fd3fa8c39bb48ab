"""The one search box: whatever a caller can read out finds their accounts, by index alone."""

import re
from collections.abc import Iterator
from contextlib import suppress

from django.db import connection
from django.db.models import Exists, OuterRef, Q
from django.utils.translation import gettext as _

from revma.billing.models import Bill
from revma.contracts import identifiers
from revma.contracts.accounts import name_words
from revma.contracts.identifiers import LATIN as LATIN
from revma.contracts.models import Account, NameWord, Supplier
from revma.core.refusals import Refused

MOST_RESULTS = 50
MOST_WORDS = 6
COUNTED_UP_TO = 2000


def search(text: str) -> list[Account]:
    """At most `MOST_RESULTS` accounts, with customer and supply point.

    Numbers are tried as an ΑΦΜ, a supply number, a mobile, a bill number and an RF code. Otherwise each word must
    begin a word of the name, and names that have the words whole come first.
    """
    text = " ".join("".join(each if each.isprintable() else " " for each in text[:200]).split())
    found: dict[int, Account] = {}
    for conditions in (_by_number(text), _by_name(text)):
        for condition in conditions:
            accounts = Account.objects.filter(condition).select_related("customer", "supply")[:MOST_RESULTS]
            found |= {account.pk: account for account in sorted(accounts, key=_order)}
            if len(found) >= MOST_RESULTS:
                break
        if found:
            break
    return list(found.values())[:MOST_RESULTS]


def find_bill(number: str, field: str = "bill") -> Bill:
    if not (bill := bill_numbered(number)):
        raise Refused(_("There is no bill %(number)s.") % {"number": number}, field=field)
    return bill


def bill_numbered(text: str) -> Bill | None:
    """The bill with this number, typed on either keyboard, with or without its leading zeros."""
    parts = re.fullmatch(r"([A-Z]{1,5})[- ]*([0-9]{4})[- ]+([0-9]{1,9})", identifiers.in_latin(text.strip()))
    if not parts:
        return None
    return Bill.objects.filter(series=f"{parts[1]}-{parts[2]}", sequence=int(parts[3])).defer("inputs").first()


def _order(account: Account) -> tuple[list[str], bool, int]:
    return name_words(account.customer.name), account.last_day is not None, account.pk


def _by_number(text: str) -> Iterator[Q]:
    """A condition each, because joining them with OR would leave no index to use."""
    if not re.search("[0-9]", text):
        return
    readers = {"supply__number": identifiers.supply_number, "customer__tax_id": identifiers.tax_id}
    if re.fullmatch(r"[0-9+() .-]{10,}", text):
        readers["mobile"] = identifiers.mobile
    for column, read in readers.items():
        with suppress(ValueError):
            yield Q(**{column: read(text)})
    if bill := bill_numbered(text):
        yield Q(pk=bill.account_id)
    if text[:2].upper() == "RF" and (pk := identifiers.account_id_of(text, Supplier.get().rf_prefix)):
        yield Q(pk=pk)


def _by_name(text: str) -> Iterator[Q]:
    if words := name_words(text)[:MOST_WORDS]:
        yield Q(customer__in=_customers([Q(word=word) for word in words]))
        yield Q(customer__in=_customers([_begins_with(word) for word in words]))


def _customers(words: list[Q]) -> list[int]:
    """The rarest word is read from the index, and the others are checked only on the names that have it."""
    if len(words) > 1:
        words = sorted(words, key=lambda word: NameWord.objects.filter(word)[:COUNTED_UP_TO].count())
    others = (Exists(NameWord.objects.filter(word, customer=OuterRef("customer"))) for word in words[1:])
    return list(NameWord.objects.filter(words[0], *others).values_list("customer", flat=True)[: 2 * MOST_RESULTS])


def _begins_with(prefix: str) -> Q:
    """SQLite's LIKE ignores the index; on PostgreSQL a range would follow the collation, and LIKE has its own index."""
    if connection.vendor == "postgresql":
        return Q(word__startswith=prefix)
    return Q(word__gte=prefix, word__lt=prefix + chr(0x10FFFF))
