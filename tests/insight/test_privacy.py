import json
from datetime import timedelta

import msgspec
import pytest
from django.apps import apps
from django.contrib.admin.models import CHANGE, LogEntry
from django.db import models
from django.test.utils import isolate_apps
from django.utils import translation

from revma.contracts.gas import end_gas, start_gas
from revma.contracts.lifecycle import terminate_account
from revma.contracts.mandates import confirm_mandate, request_mandate
from revma.contracts.models import Account, Customer, Notice, SupplyPoint
from revma.contracts.notices import write_notice
from revma.core.models import Event
from revma.core.refusals import Refused
from revma.documents.bills import bill_pdf
from revma.documents.printing import bundle_pdf, make_bundle
from revma.insight.privacy import erase_customer, export_customer, find_customer
from revma.insight.privacy.holdings import HOLDINGS
from revma.jobs.daily import run_daily
from revma.ledger.actions import adjust_balance, record_payment, refund_credit
from revma.ledger.balances import position_of
from revma.loyalty.members import join_loyalty
from revma.loyalty.models import Member
from revma.payments.models import Allocation, BankEntry, BankFile, Collection
from tests.billing.running import assert_books_in_order, d, last_bill, read, run
from tests.commands import command, refusal
from tests.insight.book import ON, meter, moving_prices, shop
from tests.making import made_up_tax_id, open_account

pytestmark = pytest.mark.django_db
PERSONAL_FIELDS = {"account_id", "customer_id", "supply_id", "supply", "tax_id", "mobile", "iban", "payer"}
THE_SUPPLIERS_OWN = {"contracts.Supplier", "contracts.HistoricalSupplier", "payments.Collection", "payments.RefundFile"}
THE_SUPPLIERS_OWN |= {"accounting.Remittance", "accounting.PayeeStatement"}  # their entries have no account
EMAIL, MOBILE, IBAN = "first@example.org", "6900000001", "GR1601101250000000012300695"


def not_covered(candidates):
    """The models that lead to a customer, by any chain of links or by a telling field, and are not in the list."""
    candidates = [each for each in candidates if each._meta.label not in THE_SUPPLIERS_OWN]
    linked = {Account, Customer, SupplyPoint}
    linked |= {each for each in candidates if PERSONAL_FIELDS & {field.name for field in each._meta.fields}}
    while more := {each for each in candidates if linked & {f.related_model for f in each._meta.fields}} - linked:
        linked |= more
    return {each._meta.label for each in linked} - {holding.table._meta.label for holding in HOLDINGS}


def test_every_model_that_leads_to_a_customer_is_exported_and_erased():
    assert not_covered(apps.get_models(include_auto_created=True)) == set(), "Add these to privacy.holdings.HOLDINGS"


@isolate_apps("revma.insight")
def test_model_added_later_is_noticed():
    class Visit(models.Model):  # noqa: DJ008
        account_id = models.BigIntegerField()

        class Meta:
            app_label = "insight"

    class Photo(models.Model):  # noqa: DJ008
        visit = models.ForeignKey(Visit, models.CASCADE)

        class Meta:
            app_label = "insight"

    assert not_covered([Visit, Photo]) == {"insight.Visit", "insight.Photo"}


def settle(account):
    if (balance := position_of(account, ON).balance) > 0:
        record_payment(account=account, amount=balance, on=ON)
    elif balance:
        refund_credit(account=account, amount=-balance, on=ON)


@pytest.fixture
def tenants(db):
    """One who has left and settled up, and the next at the same supply point."""
    moving_prices()
    first = open_account(start=d("2025-11-01"), name="Sample Firsthold", email=EMAIL, mobile=MOBILE, social="A")
    join_loyalty(mobile=MOBILE, on=d("2025-11-01"))
    confirm_mandate(mandate=request_mandate(account=first, iban=IBAN, on=d("2025-11-02")), on=d("2025-11-02"))
    for tax_id, month in ((first.customer.tax_id, "2025-11"), (made_up_tax_id(77777), "2025-12")):
        start_gas(account=first, tax_id=tax_id, start=d(f"{month}-05"))
        end_gas(account=first, last_day=d(f"{month}-25"))
    write_notice(
        account=first, kind=Notice.Kind.REMINDER, key="sample", on=d("2025-12-01"), subject="Sample", text="Sample"
    )
    read(first, "2025-11-30", 300)
    run("2025-11-30")
    run_daily(on=d("2026-01-02"))
    terminate_account(account=first, last_day=d("2026-01-31"))
    read(first, "2026-01-31", 900)
    second = open_account(start=d("2026-02-01"), supply=first.supply.number, name="Sample Secondhold", opening=None)
    run("2026-01-31")
    read(second, "2026-02-28", 1234)
    settle(first)
    return first, second


def exported(account):
    data = export_customer(customer=account.customer, on=ON)
    return data.records, msgspec.json.encode(data).decode()


def test_export_has_the_customers_own_data_and_nobody_elses(tenants):
    first, second = tenants
    run("2026-02-28")
    records, text = exported(first)
    assert all(each in text for each in (EMAIL, MOBILE, IBAN, *first.bills.values_list("number", flat=True)))
    assert [row["day_wh"] for row in records["metering.Reading"]] == [300_000, 900_000]
    assert records["loyalty.Award"]
    assert [row["on"].month for row in records["core.Event"] if row["kind"].startswith("gas")] == [11, 11]
    others = ("Secondhold", second.customer.tax_id, made_up_tax_id(77777), last_bill(second).number, "1234000")
    assert not [each for each in others if each in text]

    records, text = exported(second)
    assert [row["day_wh"] for row in records["metering.Reading"]] == [1_234_000]
    assert not [each for each in ("Firsthold", first.customer.tax_id, EMAIL, MOBILE, IBAN) if each in text]


def test_export_withholds_other_payers_and_transfers_shared_with_other_customers(tenants):
    file = BankFile.objects.create(name="sample.xml", format="camt.053")
    entry = BankEntry.objects.create(file=file, booked_on=ON, value_on=ON, amount=300, currency="EUR", detail=1)
    first, second = tenants
    for payer, accounts in (("FIRSTHOLD SAMPLE", [first]), ("Sample Secondhold", [first]), ("", [first, second])):
        line = entry.lines.create(file=file, amount=100, payer=payer, account=first, in_batch=False, in_suspense=False)
        for account in accounts:
            Allocation.objects.create(line=line, entry=record_payment(account=account, amount=50, on=ON))
    records, _text = exported(first)
    assert [row.get("payer") for row in records["payments.BankLine"]] == ["FIRSTHOLD SAMPLE", None]
    assert len(records["payments.Allocation"]) == 3


def test_erasure_leaves_a_name_only_on_the_bills_and_the_books_in_order(tenants, admin_user):
    first, second = tenants
    LogEntry.objects.log_actions(admin_user.pk, Account.objects.filter(pk=first.pk), CHANGE)
    tax_id, theirs = first.customer.tax_id, exported(second)[0]
    erasure = erase_customer(customer=first.customer, on=ON)
    stored = {model._meta.label: str(list(model._default_manager.values())).casefold() for model in apps.get_models()}
    for secret, places in (("firsthold", ["billing.Bill"]), (tax_id, ["billing.Bill"]), (EMAIL, []), (MOBILE, [])):
        assert [label for label, rows in stored.items() if secret in rows] == places
    assert not any(IBAN.casefold() in rows for rows in stored.values())
    assert all(bool(fate.why_kept) == bool(fate.kept) for fate in erasure.records)
    assert {fate.record: (fate.deleted, fate.kept) for fate in erasure.records}["metering.Reading"] == (1, 1)
    assert exported(second)[0] | {"core.Event": []} == theirs | {"core.Event": []}

    run("2026-02-28")
    assert last_bill(second).wh == 334_000
    assert run_daily(on=ON).failures == {}
    assert_books_in_order()
    assert bundle_pdf(make_bundle(on=ON)).startswith(b"%PDF")


def test_interval_data_is_exported_as_numbers_and_erased_without_harming_the_bill():
    moving_prices()
    meter(account := shop(), "2025-11-01", "2025-12-02", lambda hour: 100 + hour)
    terminate_account(account=account, last_day=d("2025-11-30"))
    run("2025-11-30")
    settle(account)
    days = exported(account)[0]["metering.IntervalDay"]
    assert (len(days), days[0]["packed"]) == (30, list(range(100, 124)))
    pdf = bill_pdf(last_bill(account))
    erase_customer(customer=account.customer, on=ON)
    assert account.supply.interval_days.count() == 2
    assert bill_pdf(last_bill(account)) == pdf
    assert_books_in_order()


def test_erasure_is_refused_while_supplied_unbilled_owing_or_owed(tenants):
    first, second = tenants
    assert "still supplied" in refusal("erase_customer", second.customer.tax_id, "--on", ON)
    terminate_account(account=second, last_day=ON - timedelta(1))
    assert "final bill" in refusal("erase_customer", second.customer.tax_id, "--on", ON)
    assert "open application" in refusal("erase_customer", open_account(start=None).customer.tax_id)
    for amount, words in ((500, "owes 5.00"), (-700, "2.00.€ in credit")):
        adjust_balance(account=first, amount=amount, reason="A test", on=ON)
        with pytest.raises(Refused, match=words):
            erase_customer(customer=first.customer, on=ON)
    assert not Customer.objects.exclude(erased_on=None).exists()


def test_dry_run_changes_nothing_and_a_shared_membership_stays(tenants):
    first, _second = tenants
    open_account(mobile=MOBILE)
    planned = json.loads(command("erase_customer", first.customer.tax_id, "--dry-run", "--json", "--on", ON))
    assert Account.objects.get(pk=first.pk).email == EMAIL
    assert planned["records"] == msgspec.to_builtins(erase_customer(customer=first.customer, on=ON).records)
    assert Member.objects.exists()


def test_kept_bills_can_still_be_asked_for_also_after_coming_back(tenants):
    first, _second = tenants
    tax_id = first.customer.tax_id
    assert "Tax law" in command("erase_customer", tax_id, "--on", ON)
    assert find_customer(tax_id).erased_on == ON
    assert open_account(tax_id=tax_id).customer != first.customer
    records = json.loads(command("export_customer", tax_id))["records"]
    assert (len(records["contracts.Account"]), len(records["billing.Bill"])) == (2, 2)
    assert "Nothing is held" in refusal("export_customer", made_up_tax_id(88888))


def test_mandate_that_was_collected_under_is_revoked_and_kept(tenants):
    first, _second = tenants
    debits = Collection.objects.create(message_id="sample", on=ON).debits
    debits.create(end_to_end="sample", bill=last_bill(first), mandate=first.mandates.get(), amount=100, day=ON)
    assert "bank has not answered" in refusal("erase_customer", first.customer.tax_id, "--on", ON)
    debits.update(state="collected")
    assert "proof" in command("erase_customer", first.customer.tax_id, "--on", ON)
    assert (first.mandates.get().iban, first.mandates.get().revoked_on) == (IBAN, ON)


def test_every_kind_of_record_has_a_greek_name():
    with translation.override("el"):
        assert [holding.model for holding in HOLDINGS if holding.label.isascii()] == []


def test_an_export_that_cannot_be_written_is_not_recorded(db, tmp_path):
    tax_id, exports = open_account().customer.tax_id, Event.objects.filter(kind="customer.exported")
    assert "cannot be written" in refusal("export_customer", tax_id, "--output", tmp_path / "missing/data.json")
    assert not exports.exists()
    command("export_customer", tax_id, "--output", tmp_path / "data.json")
    assert (json.loads((tmp_path / "data.json").read_text())["tax_id"], exports.count()) == (tax_id, 1)
