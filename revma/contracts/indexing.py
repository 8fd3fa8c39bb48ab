"""Keeping the words that accounts are searched by. Whatever changes a name or an address calls it."""

from collections import defaultdict
from collections.abc import Iterable

from django.db.models import Q

from revma.contracts.models import Account, AccountWord, Contact, NameWord
from revma.contracts.spelling import keys_of, name_words
from revma.core.bulk import insert_rows


def index_names(customers: Iterable[tuple[int, str]]) -> None:
    rows = [(pk, word) for pk, name in customers for word in name_words(name)]
    insert_rows(NameWord, ("customer_id", "word"), rows)


def index_accounts(which: Q, *, new: bool = False) -> None:
    """By their customer's name, both addresses and the contacts' names. An erased customer's stay without words."""
    accounts = Account.objects.filter(which, customer__erased_on=None)
    if not new:
        AccountWord.objects.filter(account__in=accounts).delete()
    contacts = defaultdict(list)
    for pk, name in Contact.objects.filter(customer__in=accounts.values("customer")).values_list("customer", "name"):
        contacts[pk].append(name)
    texts = accounts.values_list("pk", "customer", "customer__name", "customer__address", "supply__address")
    rows = [(pk, key) for pk, customer, *own in texts for key in keys_of(*own, *contacts.get(customer, ()))]
    insert_rows(AccountWord, ("account_id", "word"), rows)
