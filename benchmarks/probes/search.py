"""The search alone, without its page, on a book from `make_book`: the median processor time of each kind, in ms."""

import time
from collections import defaultdict
from random import Random
from statistics import median

from revma.billing.search import search
from revma.contracts.models import Account

CALLERS, WARMING = 200, 5


def main() -> dict[str, float]:
    random, ids, taken = Random(0), list(Account.objects.values_list("pk", flat=True)), defaultdict(list)
    for _ in range(WARMING + CALLERS):
        account = Account.objects.select_related("customer", "supply").get(pk=random.choice(ids))
        first, second, number = account.customer.name.split()
        queries = {
            "supply number": account.supply.number,
            "ΑΦΜ": account.customer.tax_id or "",
            "mobile": account.mobile,
            "whole name": account.customer.name,
            "start of a common name": f"{first[:5]} {second[:4]}",
            "unknown name": "Ανύπαρκτος",
            "unknown number": "812345678",
            "name in Latin letters": f"Dokimastikh {number}",
            "street and number": account.supply.address,
            "e-mail": account.email or "nobody@example.invalid",
            "mandate": f"M{account.pk:09}-1",
        }
        for kind, text in queries.items():
            start = time.process_time()
            search(text)
            taken[kind].append(time.process_time() - start)
    return {kind: round(1000 * median(times[WARMING:]), 2) for kind, times in taken.items()}
