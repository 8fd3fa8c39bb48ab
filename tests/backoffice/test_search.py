import re
from datetime import date, timedelta
from importlib import import_module

import pytest
from django.apps import apps
from django.db import connection
from django.test.utils import CaptureQueriesContext

from revma.backoffice.listing import url
from revma.billing.search import MOST_RESULTS, search
from revma.contracts.catalogue import current_catalogue
from revma.contracts.contacts import add_contact
from revma.contracts.identifiers import group_code, payment_code
from revma.contracts.models import AccountWord, Supplier
from revma.contracts.opening import open_accounts
from revma.documents.figures import in_fours
from revma.ledger.actions import record_payment
from revma.payments.debits.collecting import collect_debits
from revma.payments.groups.mandates import confirm_group_mandate, request_group_mandate
from revma.payments.groups.members import add_to_group, make_group
from revma.payments.groups.statements import issue_statement
from revma.payments.models import BankLine, Debit, GroupDebit
from tests.backoffice.office import IBAN, JANUARY_END, TODAY, billed_account, debited_account, import_bank, signed_in
from tests.making import application, open_account
from tests.payments.files import camt, entry, tx


@pytest.fixture
def account(prices):
    open_account(name="Δείγμα Επιχείρησης")
    place = {
        "address": "Οδός Υποδείγματος 12Β, Βόλος",
        "postal_address": "Λεωφόρος Προτύπου 7",
        "meter_number": "KM4321",
    }
    account = debited_account(
        name="Δείγμα Νοικοκυριού Άλφα", supply="123456789", mobile="6940000001", email="Alfa@example.invalid", **place
    )
    account.group = account.customer.groups.create(name="Όμιλος Δοκιμής", email="group@example.invalid")
    account.save()
    add_contact(customer=account.customer, name="Λογιστής", phone="2100000001", email="books@example.invalid", on=TODAY)
    collect_debits(on=TODAY)
    record_payment(account=account, amount=100, on=TODAY, reference="Counter 77")
    paid = entry("2.00", tx(text=payment_code("000000", account.pk)), ref="BANK-555")
    import_bank(signed_in(), camt(paid, entry("3.00", tx(text="Hello"), ref="BANK-556")))
    return account


def ways_to_ask(account):
    rf = payment_code("000000", account.pk)
    return [
        *("νοικοκυριου", "ΝΟΙΚ", "αλφ δειγ", "ΆΛΦΑ, Δείγμα", "άλφα\0"),
        *(account.customer.tax_id, f"EL{account.customer.tax_id}", "123456789", "1 23456789-01"),
        *("6940000001", "+30 694 000 0001", "A-2026-0000001", "α-2026-1", rf, f"{rf[:4].lower()} {rf[4:]}"),
        *("alfa@EXAMPLE.invalid", "books@example.invalid", "group@example.invalid", "210 000 0001", "λογιστ"),
        *("υποδειγματος 12", "Ypodeigmatos 12b Volos", "protypou", "alfa volos", "noikokyrio", "κμ 4321"),
        *("Counter 77", "bank-555", Debit.objects.get().end_to_end, account.mandates.get().reference, in_fours(IBAN)),
        *(group_code("000000", account.group_id), "ομιλος", "omil dokimis"),
    ]


def test_whatever_a_caller_reads_out_finds_the_account(account):
    assert {text: search(text) for text in ways_to_ask(account)} == {text: [account] for text in ways_to_ask(account)}


def test_anything_else_finds_nothing(account):
    texts = ["", "%", "_", "οικοκ", "αλφα βητα", "A-2026-99", "RF00", "9" * 300, "' OR 1=1 --", "υποδειγματος 1", "@"]
    assert [text for text in (*texts, "a@example.invalid", "h" * 200, "BANK-556") if search(text)] == []


def test_a_groups_references_and_former_codes_find_its_accounts(operator):
    Supplier.objects.update(name="Sample supplier", iban=IBAN, creditor_id="DE98ZZZ09999999999")
    members = [billed_account(), billed_account()]
    group = make_group(name="Made up", payer=members[0].customer, on=JANUARY_END)
    for each in members:
        add_to_group(group=group, account=each, on=JANUARY_END)
    mandate = request_group_mandate(group=group, iban=IBAN, on=JANUARY_END)
    confirm_group_mandate(group=group, on=JANUARY_END)
    statement = issue_statement(group=group, on=TODAY)
    collect_debits(on=TODAY + timedelta(14))
    Supplier.objects.update(rf_prefix="123456")
    texts = [IBAN, mandate.reference, statement.number, GroupDebit.objects.get().pk]
    texts += [group_code(prefix, group.pk) for prefix in ("000000", "123456")]
    assert [set(search(text)) for text in texts] == [set(members)] * 6
    assert url("group", group.pk) in operator.get(url("search"), {"q": "made up"}).text


SPELLINGS = {
    "Παπαδόπουλος": "Papadopoulos Papadopulos PAPADOPOYLOS Papadhopoulos Παπαδώπουλος",
    "Γιώργος": "Giorgos Yorgos Yiorgos Giwrgos",
    "Γεώργιος": "Georgios Gewrgios Yeoryios",
    "Χρήστος": "Christos Hristos Xristos Xrhstos Khristos Hrhstos",
    "Μπάμπης": "Mpampis Babis Bambis Mpamphs",
    "Κωνσταντίνος": "Konstantinos Konstadinos Kwnstantinos Constandinos",
    "Θανάσης": "Thanasis 8anasis Thanassis 8anashs",
    "Ευθυμίου": "Efthymiou Efthimiou Euthumiou Ey8ymioy Evthimiu",
    "Ξενοφών": "Xenofon Ksenofon 3enofwn Xenophon",
    "Ευάγγελος": "Evangelos Evaggelos Euaggelos Evagelos",
    "Ψυχάρης": "Psycharis Psiharis Psuxarhs 4uxarhs",
    "Αικατερίνη": "Aikaterini Ekaterini Aikaterinh",
    "Βασίλειος": "Vasileios Vassilios Basileios",
    "Μιχαήλ": "Michail Mihail Mixahl",
    "Φώτης": "Fotis Fwths Photis",
    "Ηλίας": "Ilias Hlias",
    "Χατζής": "Chatzis Hatzis Hadjis Xatzhs Hadzis",
    "Γκίκας": "Gkikas Gikas",
    "Nikolaou": "Νικολάου",
}


def test_a_name_is_found_however_it_is_spelt_in_the_other_alphabet(db):
    open_accounts([application(name=f"{name} Δείγμα") for name in SPELLINGS], current_catalogue())
    found = {each: [one.customer.name for one in search(each)] for each in " ".join(SPELLINGS.values()).split()}
    assert found == {each: [f"{name} Δείγμα"] for name, typed in SPELLINGS.items() for each in typed.split()}


def test_a_name_comes_before_the_street_that_is_called_so(db):
    open_accounts([application(address=f"Προτύπου {n}") for n in range(3 * MOST_RESULTS)], current_catalogue())
    named = open_account(name="Δείγμα Προτύπου")
    assert [search(text)[0] for text in ("προτυπου", "protyp")] == [named, named]
    assert len(search("protypou")) == MOST_RESULTS


def test_accounts_that_were_there_before_the_index_get_the_same_words(db, monkeypatch):
    accounts = [open_account(name=f"Δείγμα {n}", address="Οδός Δείγματος 1", postal_address="Βόλος") for n in range(5)]
    group = accounts[0].customer.groups.create(name="Όμιλος")
    words = set(AccountWord.objects.values_list("account", "word"))
    AccountWord.objects.all().delete(), group.words.all().delete()
    migration = import_module("revma.contracts.migrations.0006_words_of_accounts")
    monkeypatch.setattr(migration, "PAGE", 2)
    migration.index_words(apps, None)
    assert (set(AccountWord.objects.values_list("account", "word")), group.words.get().word) == (words, "omilos")


def test_results_are_bounded_and_whole_words_come_first(db):
    open_accounts([application(name=f"Sampler {n}") for n in range(3 * MOST_RESULTS)], current_catalogue())
    exact = open_account(name="Sample")
    found = search("sample")
    assert (len(found), found[0]) == (MOST_RESULTS, exact)


def test_no_search_reads_a_whole_table(account):
    texts = [*ways_to_ask(account), "nobody 1234"]
    with CaptureQueriesContext(connection) as queries:
        for text in texts:
            search(text)
    postgres, steps = connection.vendor == "postgresql", []
    with connection.cursor() as cursor:
        if postgres:
            cursor.execute("SET LOCAL enable_seqscan = off")
        for query in queries:
            cursor.execute(f"{'EXPLAIN' if postgres else 'EXPLAIN QUERY PLAN'} {query['sql']}")
            steps += [row[-1] for row in cursor.fetchall()]
    scans = [step for step in steps if re.search(r"Seq Scan|^SCAN (?!counted|CONSTANT)", step)]
    assert scans == []
    assert any("nameword_word" in step for step in steps)


def test_one_match_opens_and_several_are_listed(operator, account):
    assert operator.get(url("search"), {"q": "αλφα"}).url == url("account", account.pk)
    assert operator.get(url("search"), {"q": "A-2026-1"}).url == url("bill", "A-2026-0000001")
    assert len(operator.get(url("search"), {"q": "δειγμα"}).context["table"].rows) == 2
    waiting = BankLine.objects.waiting().get()
    assert url("assign-line", waiting.pk) in operator.get(url("search"), {"q": "bank-556"}).text


def test_an_application_is_found_before_supply_starts(db):
    applicant = open_account(start=None, signed=date(2026, 1, 1), name="Sample applicant")
    assert search("applic") == [applicant]
