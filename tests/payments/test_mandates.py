"""Mandates and their files: what is brought over, amended, announced, lapsed and left out. All is made up."""

import errno
import os
from io import BytesIO

import pytest
from django.core.checks import run_checks
from lxml import etree

from revma.billing.cancelling import cancel_and_rebill
from revma.billing.search import search
from revma.contracts import sepa
from revma.contracts.mandates import confirm_mandate, request_mandate
from revma.contracts.models import Mandate, Notice, Supplier
from revma.contracts.notices import send_notices
from revma.core.models import Alert, Event
from revma.core.refusals import Refused
from revma.jobs.daily import run_daily
from revma.ledger.actions import record_payment, reverse_payment
from revma.metering.readings import record_reading
from revma.payments.debits.amending import amend_group_mandate, amend_mandate
from revma.payments.debits.announcing import write_debit_notices
from revma.payments.debits.bringing import bring_group_mandate, bring_mandate
from revma.payments.debits.collecting import collect_debits, withdraw_collection
from revma.payments.debits.lapsing import end_lapsed_mandates
from revma.payments.debits.pain008 import write_pain008
from revma.payments.groups.members import add_to_group, make_group
from revma.payments.groups.statements import issue_statement
from revma.payments.models import Collection, Debit
from tests.actions.doors import api_client
from tests.billing.running import d, steady_prices
from tests.commands import command, refusal
from tests.making import open_account
from tests.payments.files import IBAN, balance, block, camt, entry, issue, pain002, status, tx

START, ON, DUE = d("2026-01-01"), d("2026-02-17"), d("2026-02-24")
FEBRUARY = {"through": d("2026-02-28"), "on": d("2026-03-03"), "kwh": 500}
MARCH = {"through": d("2026-03-31"), "on": d("2026-04-03"), "kwh": 750}
SAME_BANK, GERMAN = "GR8601101250000000012300696", "DE89370400440532013000"
SWISS, TURKISH = "CH9300762011623852957", "TR330006100519786457841326"


@pytest.fixture(autouse=True)
def _prices(_supplier):
    steady_prices("2025-12-01", "2026-03-31")


def customer(**fields):
    return open_account("maxi-business-1-save", category="Γ21", **{"language": "en"} | fields)


def debited(iban=IBAN, since=START, holder=None, **fields):
    """An account with a confirmed mandate, and January's bill."""
    account = customer(**fields)
    confirm_mandate(mandate=request_mandate(account=account, iban=iban, on=since, **holder or {}), on=since)
    issue(account)
    return account


def written(collection):
    write_pain008(collection, stream := BytesIO())
    return stream.getvalue()


def told(collection, *names):
    """For each transaction, the text under each of these elements."""
    found = etree.fromstring(written(collection)).iterfind(".//{*}DrctDbtTxInf")
    parts = ([each.find(f".//{{*}}{name}") for name in names] for each in found)
    return [[None if part is None else "|".join(part.itertext()) for part in own] for own in parts]


def reject(load, collection, code="AM04"):
    debit = collection.debits.get()
    load(pain002(collection, "", block(debit, "", status(debit, "RJCT", code))))


def subjects(kind="debit"):
    return list(Notice.objects.filter(kind=kind).order_by("pk").values_list("subject", flat=True))


def test_a_brought_mandate_keeps_its_reference_its_signature_and_its_sequence(tmp_path, load):
    used, unused, by_event = accounts = [customer() for _ in range(3)]
    (bulk := tmp_path / "mandates.csv").write_text(
        "supply,iban,reference,signed,last_used,on\n"
        f"{used.supply},{IBAN},old/2019 a.1,2019-05-06,2025-12-22,2026-01-01\n"
        f"{unused.supply},{IBAN},000417,2025-11-30,,2026-01-01\n"
    )
    (events := tmp_path / "events.csv").write_text(
        "ημερομηνία;παροχή;γεγονός;τιμή;Κωδικός εντολής;Ημερομηνία υπογραφής;Τελευταία χρέωση\n"
        f"15/03/2018;{by_event.supply};mandate_confirmed;{IBAN};E-9;14/03/2018;23/12/2025\n"
    )
    for _ in range(2):
        command("bring_mandate", "--file", bulk)
        command("import_events", events)
    bills = [issue(each) for each in accounts]
    collection = collect_debits(on=ON)
    assert told(collection, "MndtRltdInf") == [["000417|2025-11-30"], ["old/2019 a.1|2019-05-06"], ["E-9|2018-03-14"]]
    assert [each.sequence for each in collection.debits.order_by("pk")] == ["RCUR", "FRST", "RCUR"]
    load(camt(entry(f"{bills[0].total / 100:.2f}", tx(mandate="OLD/2019 A.1"), day=str(DUE))))
    assert (balance(used), bills[0].debits.get().state, search("old/2019 a.1")) == (0, "collected", [used])
    shown = api_client().get(f"/api/v1/mandates/M{used.pk:09}-1").json()
    assert (shown["reference"], shown["signed"]) == ("old/2019 a.1", "2019-05-06")

    amend_mandate(mandate=by_event.mandates.get(), iban=GERMAN, reference="E-10", on=DUE)
    command("import_events", events)
    assert [(each.reference, each.iban) for each in by_event.mandates.all()] == [("E-10", GERMAN)]
    events.write_text(events.read_text().replace("E-9", "E-11"))
    assert "has been debited under another reference" in refusal("import_events", events)


def test_a_reference_must_be_one_that_sepa_allows_and_that_no_mandate_has_had():
    first, second, third = customer(), customer(), customer()
    terms = {"iban": IBAN, "signed": d("2024-01-01"), "on": START}
    amend_mandate(mandate=bring_mandate(account=first, reference="Old-1", **terms), reference="new-1", on=START)
    for wrong, why in [
        ({"reference": "ΑB-1"}, r"U\+0391"),
        ({"reference": "A" * 36}, "1 to 35"),
        ({"reference": "A//1"}, "slash"),
        ({"reference": "OLD-1"}, "is taken: mandate new-1"),
        ({"reference": "NEW-1"}, "is taken"),
        ({"reference": f"m{first.pk:09}-1"}, "is taken"),
        ({"signed": ON}, "cannot be signed after"),
        ({"last_used": d("2023-12-31")}, "before it was signed"),
        ({"signed": d("2020-01-01"), "last_used": d("2023-01-01")}, "lapsed on 2026-01-01"),
        ({"signed": d("2022-06-01"), "used": False}, "lapsed on 2025-06-01"),
        ({"iban": TURKISH}, "outside SEPA"),
        ({"iban": SWISS}, "needs its bank's BIC"),
    ]:
        with pytest.raises(Refused, match=why):
            bring_mandate(account=second, **terms | {"reference": "X"} | wrong)
    bring_mandate(account=second, reference=f"M{third.pk:09}-1", **terms)
    assert request_mandate(account=third, iban=IBAN, on=START).reference == f"M{third.pk:09}-2"


def test_an_amendment_is_sent_until_one_reaches_the_bank_and_changes_no_earlier_file(load):
    mandate = (account := debited()).mandates.get()
    former, first = mandate.reference, collect_debits(on=ON)
    sent = written(first)
    assert b"Amdmnt" not in sent
    first.debits.update(reference="", iban="", signed_on=None)  # as the first release stored it
    amend_mandate(mandate=mandate, iban=GERMAN, reference="NEW-1", on=DUE)
    Supplier.objects.update(name="Άλλη Ενέργεια", creditor_id="GR89ZZZ99999")
    load(camt(entry(f"{first.debits.get().amount / 100:.2f}", tx(mandate=former), day=str(DUE))))
    assert (balance(account), first.debits.get().state, search(former)) == (0, "collected", [account])

    issue(account, **FEBRUARY)
    amended = [["NEW-1", "true", f"{former}|DEIGMA ENERGEIA|DE98ZZZ09999999999|SEPA|SMNDA", GERMAN]]
    names = "MndtId", "AmdmntInd", "AmdmntInfDtls", "DbtrAcct"
    second = collect_debits(on=d("2026-03-18"))
    assert told(second, *names) == amended
    again = written(second)
    reject(load, second)
    assert told(collect_debits(on=d("2026-03-25")), *names) == amended
    issue(account, **MARCH)
    assert told(collect_debits(on=d("2026-04-20")), "AmdmntInd") == [[None]]
    amend_mandate(mandate=mandate, iban=SAME_BANK, reference="NEW-2", on=d("2026-04-21"))
    assert (written(first), written(second)) == (sent, again)


def test_an_amendment_is_repeated_while_its_debit_may_yet_be_rejected_and_outlives_the_old_account(load):
    mandate = (account := debited()).mandates.get()
    amend_mandate(mandate=mandate, iban=SAME_BANK, on=ON)
    first = collect_debits(on=ON)
    record_reading(account=account, day=d("2026-01-31"), day_wh=300_000)
    cancel_and_rebill(bill=account.bills.get(), reason="misread", on=ON)
    second = collect_debits(on=DUE, through=d("2026-03-10"))
    assert told(first, "AmdmntInfDtls") == told(second, "AmdmntInfDtls") == [[IBAN]]
    amend_mandate(mandate=mandate, iban=GERMAN, on=DUE)
    reject(load, first, "AC04")
    assert account.mandates.get().state == "confirmed"


def test_a_groups_mandate_is_brought_announced_to_its_payer_amended_and_lapses(load):
    payer, shops = customer(name="Payer"), [customer(), customer()]
    group = make_group(name="Shops", payer=payer.customer, email="payer@example.org", language="en", on=START)
    for shop in shops:
        add_to_group(group=group, account=shop, on=START)
    bring_group_mandate(group=group, iban=IBAN, reference="r" * 35, signed=d("2020-02-02"), used=True, on=START)
    total = f"{sum(issue(shop).total for shop in shops) / 100:.2f}"
    assert write_debit_notices(on=d("2026-02-04")) == 0  # its statement is still to come
    issue_statement(group=group, on=d("2026-02-04"))
    assert write_debit_notices(on=d("2026-02-05")) == 1
    notice = Notice.objects.get()
    assert (notice.account, notice.email) == (payer, "payer@example.org") and f"{total} €" in notice.subject
    amend_group_mandate(group=group, reference="SHOPS-2", iban=SWISS, bic="SAMPCHZZ", town="Bern", country="ch", on=ON)
    collection = collect_debits(on=ON)
    assert told(collection, "EndToEndId", "MndtRltdInf", "Dbtr") == [
        [f"G{group.pk:09}-1-D1", f"SHOPS-2|2020-02-02|true|{'r' * 35}|SMNDA", "PAYER|CH|BERN"]
    ]
    assert "SHOPS-2" in Notice.objects.latest("pk").body and collection.debits.first().sequence == "RCUR"
    load(camt(entry(total, tx(mandate="r" * 35), day=str(DUE))))
    assert [each.state for each in collection.debits.all()] == ["collected"] * 2
    assert [end_lapsed_mandates(on=d(day)) for day in ("2029-02-23", "2029-02-24")] == [0, 1]
    assert not Mandate.objects.filter(revoked_on=None) and Notice.objects.get(kind="lapse").account == payer


def test_the_debtor_is_told_once_and_anew_if_the_amount_rises_or_the_day_changes(load, mailoutbox):
    account = debited(email="debtor@example.org")
    amount = f"{account.bills.get().total / 100:.2f}"
    assert run_daily(on=d("2026-02-04")).counts["notices of direct debits"] == send_notices() == 1
    facts = (amount, "24 February 2026", account.mandates.get().reference, "DE98ZZZ09999999999")
    assert all(fact in mailoutbox[0].body for fact in facts) and IBAN not in mailoutbox[0].body
    record_payment(account=account, amount=1_00, on=d("2026-02-05"))
    assert write_debit_notices(on=d("2026-02-06")) == 0
    withdraw_collection(collection=collect_debits(on=ON), reason="never sent", on=ON)
    collection = collect_debits(on=ON)
    assert (len(subjects()), collection.debits.get().announcement.since) == (1, d("2026-02-04"))

    reject(load, collection)
    assert [write_debit_notices(on=d(day)) for day in ("2026-02-25", "2026-02-26")] == [0, 0]  # no day is known
    assert collect_debits(on=d("2026-02-26")).debits.get().day == d("2026-03-02")
    assert subjects()[1].endswith("on 2 March 2026")

    other = debited(language="el")
    payment = record_payment(account=other, amount=20_00, on=d("2026-02-04"))
    assert write_debit_notices(on=d("2026-02-04")) == 1
    reverse_payment(entry=payment, reason="returned", on=d("2026-02-05"))
    assert [write_debit_notices(on=d("2026-02-05")) for _ in range(2)] == [1, 0]
    notice, raised = Notice.objects.latest("pk"), f"{balance(other) / 100:.2f}".replace(".", ",")
    assert notice.email == "" and f"{raised} €" in notice.subject and "Φεβρουαρίου" in notice.subject


def test_with_the_setting_a_debit_waits_for_its_notice(settings, load, tmp_path):
    def asked_for():
        return "revma.W020" in {each.id for each in run_checks(tags=["revma"], include_deployment_checks=True)}

    assert asked_for()
    settings.REVMA_WAIT_FOR_DEBIT_NOTICE = True
    assert not asked_for()
    in_time = debited()
    write_debit_notices(on=d("2026-02-10"))
    late = debited()
    assert "notice has not run, so its day is 2026-03-03" in command("collect_debits", "--on", ON, "--output", tmp_path)
    assert [(each.bill.account, each.day) for each in Debit.objects.all()] == [(in_time, DUE)]
    assert collect_debits(on=d("2026-02-19")) is None
    # A day that was missed moves on, and does not begin the period again.
    assert write_debit_notices(on=d("2026-03-02")) == 0
    collection = collect_debits(on=d("2026-03-02"))
    assert collection.debits.get().day == d("2026-03-04")
    assert [each.subject[-12:] for each in late.notices.order_by("pk")] == ["3 March 2026", "4 March 2026"]
    reject(load, collection)
    Supplier.objects.update(debit_notice_days=5)
    assert collect_debits(on=d("2026-03-05")).debits.get().day == d("2026-03-10")


def test_what_cannot_be_debited_is_left_out_by_name_and_stops_no_other(tmp_path):
    good, lapsing = debited(since=d("2023-02-25")), debited(since=d("2023-02-24"))
    turkish, homeless, waiting = debited(TURKISH), debited(SWISS), customer()
    swiss = debited(SWISS, address="Οδός Δείγματος 1, 105 57 Αθήνα")
    request_mandate(account=waiting, iban=IBAN, on=START)
    issue(waiting)
    lines = command("collect_debits", "--on", ON, "--output", tmp_path).splitlines()
    assert [each.bill.account for each in Debit.objects.order_by("pk")] == [good, swiss]
    reasons = {
        lapsing: "lapsed",
        turkish: "outside SEPA",
        homeless: "address is not known",
        waiting: "not yet confirmed",
    }
    for line, (account, why) in zip(lines[1:5], reasons.items(), strict=True):
        assert account.supply.number in line and why in line
    assert "no BIC" in lines[5] and told(Collection.objects.get(), "PstlAdr")[1] == [
        "GR|ODOS DEIGMATOS 1, 10557 ATHINA"
    ]
    assert "outside SEPA" in command("collect_debits", "--on", ON, "--output", tmp_path)
    assert len(api_client().get("/api/v1/debits-left-out").json()["results"]) == 4

    assert [run_daily(on=DUE).counts["mandates lapsed"] for _ in range(2)] == [1, 0]
    assert (lapsing.mandates.get().revoked_on, lapsing.notices.get().kind) == (DUE, "lapse")
    alerts = " ".join(Alert.objects.values_list("message", flat=True))
    assert lapsing.mandates.get().reference in alerts and turkish.supply.number in alerts


def test_a_person_is_refused_an_iban_outside_sepa_and_a_script_is_warned(monkeypatch):
    account = customer()
    monkeypatch.setattr("revma.actions.performing.at_terminal", lambda: True)
    assert "outside SEPA" in refusal("request_mandate", account.supply, TURKISH)
    monkeypatch.undo()
    assert "outside SEPA" in command("request_mandate", account.supply, TURKISH) and account.mandates.exists()


@pytest.mark.parametrize("version", ["02", "08"])
def test_either_version_is_valid_whatever_people_typed(shared, version):
    odd = "<&>\x01 " + "ΨΘ" * 30
    Supplier.objects.update(bic="ETHNGRAA", debit_format=f"pain.008.001.{version}")
    debited(SWISS, holder={"bic": "samp ch zz", "street": odd, "postcode": "Ψ" * 16, "town": "Θ" * 35, "country": "CH"})
    debited(SWISS, name="样本", address="样本")
    amend_mandate(mandate=debited(name=odd).mandates.get(), iban=SAME_BANK, reference="a+b (c)?", on=ON)
    Supplier.objects.update(name="样本", creditor_id="GR89ZZZ99999")
    collection = collect_debits(on=ON)
    Supplier.objects.update(debit_format="pain.008.001.02")
    schema = etree.XMLSchema(file=str(shared / f"data/bank/xsd/pain.008.001.{version}.xsd"))
    schema.assertValid(etree.fromstring(written(collection)))
    assert told(collection, "DbtrAgt", "Ctry") == [["SAMPCHZZ", "CH"], ["NOTPROVIDED", "GR"], ["NOTPROVIDED", None]]


@pytest.mark.parametrize(
    ("line", "parts"),
    [
        ("Οδός 12, Τ.Κ. 10557, Αθήνα", ("Οδός 12", "10557", "Αθήνα")),
        ("Οδός 12, Νέα Σμύρνη 171 21", ("Οδός 12", "17121", "Νέα Σμύρνη")),
        ("Οδός 12, Πάτρα", ("Οδός 12", "", "Πάτρα")),
        ("Οδός 12", ("Οδός 12", "", "")),
    ],
)
def test_a_postal_address_is_split_at_its_postcode_or_its_last_comma(line, parts):
    assert sepa.greek_address(line) == (*parts, "GR")


def test_files_for_dias_are_numbered_by_day_and_a_test_file_collects_nothing(tmp_path):
    debited()
    words = "collect_debits", "--on", ON, "--output", tmp_path
    assert "A bank would collect it" in refusal(*words, "--test")
    command(*words, "--dias", "91234", "--test")
    assert not (Debit.objects.filter(state="sent") or Notice.objects.all() or Event.objects.filter(kind="debit.sent"))
    command(*words, "--dias", "91234", "--format", "08")
    files = {path.name: etree.parse(path) for path in sorted(tmp_path.iterdir())}
    flags = {name: [tree.findtext(f".//{{*}}{tag}") for tag in ("TstCode", "SeqTp")] for name, tree in files.items()}
    assert flags == {"DDD9123426021701.XMI": ["T", "FRST"], "DDD9123426021702.XMI": ["P", "FRST"]}
    test, real = (tree.find(".//{*}EndToEndId") for tree in files.values())
    assert test.text != real.text and "pain.008.001.08" in real.tag
    debited()
    Collection.objects.bulk_create(Collection(message_id=f"X{n}", on=ON, dias_sender="91234") for n in range(97))
    assert "at most 99" in refusal(*words, "--dias", "91234")
    command("collect_debits", "--on", "2026-02-18", "--output", tmp_path, "--dias", "91234")
    assert (tmp_path / "DDD9123426021801.XMI").exists()


def test_a_file_is_written_whole_or_not_at_all_and_never_over_another(tmp_path, monkeypatch):
    def full(*_arguments):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    debited()
    words = "collect_debits", "--on", ON, "--output", (path := tmp_path / "out.xml")
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        assert "No space left on device. Nothing was collected" in refusal(*words)
    assert not (list(tmp_path.iterdir()) or Debit.objects.all() or Notice.objects.all())
    path.write_text("another file")
    assert "File exists" in refusal(*words) and not Debit.objects.all()
    path.unlink()
    with monkeypatch.context() as patch:
        patch.setattr("revma.payments.handing._name", full)
        message = refusal(*words)
    collection = Collection.objects.get()
    assert f"--again {collection}" in message and not list(tmp_path.iterdir())
    path.write_text("another file")
    command(*words, "--again", collection)
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [written(collection)]
