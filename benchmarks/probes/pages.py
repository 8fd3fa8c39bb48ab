"""A clerk finds callers from all over the book in every way, and opens other accounts, through all the middleware."""

import time
from collections import defaultdict
from random import Random

from django.contrib.auth.models import Group, User
from django.test import Client
from django.urls import reverse

from revma.access.roles import Role
from revma.billing.models import Bill

CALLERS, WARMING = 40, 3


def main() -> dict[str, dict[str, list[float]]]:
    clerk, client = User.objects.create_user("benchmark"), Client(SERVER_NAME="localhost")
    clerk.groups.add(Group.objects.get(name=Role.CLERK.group))
    client.force_login(clerk, "revma.access.backends.RoleBackend")

    def seconds(path: str, expected: str, **query: str) -> float:
        """Until the first answer, which names what was sought or leads straight to it."""
        start = time.perf_counter()
        response = client.get(path, query, secure=True)
        taken = time.perf_counter() - start
        if not (response.status_code in (200, 302) and expected in response.get("Location", response.text)):
            raise ValueError(f"{path} {query} answered {response.status_code}, without “{expected}”")
        return taken

    random, issued = Random(0), range(1, Bill.objects.count() + 1)
    series, searches, overviews = Bill.objects.earliest("pk").series, defaultdict(list), []
    for _ in range(WARMING + CALLERS):
        bill, other = (Bill.objects.get(series=series, sequence=random.choice(issued)) for _ in range(2))
        page, words = reverse("staff:account", args=[bill.account_id]), bill.customer_name.split()
        queries = {
            "supply number": (bill.supply, page),
            "ΑΦΜ": (bill.tax_id, page),
            "mobile": (bill.account.mobile, page),
            "RF code": (bill.payment_code, page),
            "bill number": (bill.number, bill.number),
            "whole name": (bill.customer_name, page),
            "start of a common name": (f"{words[0][: random.randrange(3, 9)]} {words[1][:4]}", "/accounts/"),
            "unknown name": (f"Ανύπαρκτος{'ΑΒΓΔΕΖ'[bill.pk % 6]}", "</html>"),
        }
        for kind, (text, expected) in queries.items():
            searches[kind].append(seconds(reverse("staff:search"), expected, q=text))
        overviews.append(seconds(reverse("staff:account", args=[other.account_id]), other.customer_name))
    return {
        "Search": {kind: times[WARMING:] for kind, times in searches.items()},
        "The account page": {"overview": overviews[WARMING:]},
    }
