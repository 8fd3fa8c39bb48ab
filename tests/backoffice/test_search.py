from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from revma.backoffice.listing import url
from revma.billing.search import MOST_RESULTS, search
from revma.contracts.catalogue import current_catalogue
from revma.contracts.identifiers import payment_code
from revma.contracts.opening import open_accounts
from tests.backoffice.office import billed_account
from tests.making import application, open_account


@pytest.fixture
def account(prices):
    open_account(name="Δείγμα Επιχείρησης")
    return billed_account(name="Δείγμα Νοικοκυριού Άλφα", supply="123456789", mobile="6940000001")


def ways_to_ask(account):
    rf = payment_code("000000", account.pk)
    return [
        *("νοικοκυριου", "ΝΟΙΚ", "αλφ δειγ", "ΆΛΦΑ, Δείγμα", "άλφα\0"),
        *(account.customer.tax_id, f"EL{account.customer.tax_id}", "123456789", "1 23456789-01"),
        *("6940000001", "+30 694 000 0001", "A-2026-0000001", "α-2026-1", rf, f"{rf[:4].lower()} {rf[4:]}"),
    ]


def test_whatever_a_caller_reads_out_finds_the_account(account):
    assert {text: search(text) for text in ways_to_ask(account)} == {text: [account] for text in ways_to_ask(account)}


@pytest.mark.parametrize("text", ["", "%", "_", "οικοκ", "αλφα βητα", "A-2026-99", "RF00", "9" * 300, "' OR 1=1 --"])
def test_anything_else_finds_nothing(account, text):
    assert search(text) == []


def test_results_are_bounded_and_whole_words_come_first(db):
    open_accounts([application(name=f"Sampler {n}") for n in range(3 * MOST_RESULTS)], current_catalogue())
    exact = open_account(name="Sample")
    found = search("sample")
    assert (len(found), found[0]) == (MOST_RESULTS, exact)


def test_no_search_reads_a_whole_table(account):
    with CaptureQueriesContext(connection) as queries:
        for text in ways_to_ask(account):
            search(text)
    postgres, steps = connection.vendor == "postgresql", []
    with connection.cursor() as cursor:
        if postgres:
            cursor.execute("SET LOCAL enable_seqscan = off")
        for query in queries:
            cursor.execute(f"{'EXPLAIN' if postgres else 'EXPLAIN QUERY PLAN'} {query['sql']}")
            steps += [row[-1] for row in cursor.fetchall()]
    assert [
        step for step in steps if "Seq Scan" in step or step.startswith(("SCAN contracts", "SCAN billing", "SCAN U"))
    ] == []
    assert any("nameword_word" in step for step in steps)


def test_one_match_opens_and_several_are_listed(operator, account):
    assert operator.get(url("search"), {"q": "αλφα"}).url == url("account", account.pk)
    assert operator.get(url("search"), {"q": "A-2026-1"}).url == url("bill", "A-2026-0000001")
    assert len(operator.get(url("search"), {"q": "δειγμα"}).context["table"].rows) == 2


def test_an_application_is_found_before_supply_starts(db):
    applicant = open_account(start=None, signed=date(2026, 1, 1), name="Sample applicant")
    assert search("applic") == [applicant]
