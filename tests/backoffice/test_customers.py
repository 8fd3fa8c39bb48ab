"""A customer: their page, addresses and contacts, and mending who they are."""

import json
from datetime import date

import msgspec
import pytest

from revma.access.roles import Role
from revma.backoffice.listing import url
from revma.billing.cancelling import cancel_and_rebill
from revma.billing.holds import bill_account
from revma.billing.search import search
from revma.cases.filing import add_note
from revma.contracts.accounts import amend_account
from revma.contracts.contacts import add_contact
from revma.contracts.customers import amend_customer
from revma.contracts.gas import start_gas
from revma.contracts.identities import correct_tax_id, merge_customers
from revma.contracts.lifecycle import reject_application
from revma.contracts.models import Account, AccountWord, Customer, SupplyPoint
from revma.contracts.premises import amend_supply
from revma.core.refusals import Refused
from revma.insight.privacy import erase_customer, export_customer
from revma.metering.readings import record_reading, replace_meter
from revma.payments.deaths import record_death
from revma.payments.groups.mandates import confirm_group_mandate, request_group_mandate
from revma.payments.groups.members import add_to_group, make_group
from revma.pricing.facts import Counts
from tests.actions.doors import api_client
from tests.backoffice.office import (
    FEBRUARY_END,
    IBAN,
    JANUARY_END,
    TODAY,
    ask,
    billed_account,
    cells,
    debited_account,
    errors,
    former_account,
    send,
    signed_in,
)
from tests.commands import command
from tests.making import made_up_tax_id, open_account

FLAT, ELSEWHERE, RIGHT = "Οδός Δείγματος 1", "Οδός Παραδείγματος 9", made_up_tax_id(7002)


def stored(account):
    return Account.objects.select_related("customer", "supply").get(pk=account.pk)


def test_a_customers_page_has_every_account_with_its_balance(operator):
    first = billed_account()
    second, _anothers = open_account(tax_id=first.customer.tax_id), open_account()
    first.customer.groups.create(name="Made-up shops")
    add_contact(customer=first.customer, name="Made up", on=TODAY)
    page = operator.get(url("customer", first.customer_id))
    assert page.text.count("A contact was added") == 1
    assert [row[0] for row in cells(page)] == [first.supply.number, second.supply.number]
    assert page.context["balance"] == first.bills.get().total
    assert "Made-up shops" in page.text
    for there in (operator.get(url("account", second.pk)), operator.get(url("search"), {"q": first.customer.tax_id})):
        assert url("customer", first.customer_id) in there.text
    viewed = signed_in(Role.VIEWER).get(url("customer", first.customer_id))
    assert (viewed.status_code, viewed.context["menu"]) == (200, [])


@pytest.mark.parametrize("door", ["function", "api", "command", "page"])
def test_a_former_tenants_new_address_never_overwrites_the_new_tenants(operator, door):
    former = former_account(address=FLAT)
    tenant = open_account(supply=former.supply.number, start=date(2026, 2, 1))

    def give(account, address):
        if door == "function":
            amend_account(account=account, address=address, on=TODAY)
        elif door == "api":
            api_client().patch(f"/api/v1/accounts/{account.pk}", {"address": address}, content_type="application/json")
        elif door == "command":
            command("do", "amend_account", f"#{account.pk}", f"--address={address}")
        else:
            form = operator.get(url("amend", account.pk)).context["form"]
            assert form["address"].label == ("Postal address" if account == former else "Address of the supply")
            shown = {each.name: each.value() for each in form if each.value() not in (None, False)}
            send(operator, url("amend", account.pk), **shown | {"address": address})

    give(former, ELSEWHERE)
    assert (stored(former).postal_address, stored(tenant).postal_address) == (ELSEWHERE, FLAT)
    give(tenant, f"{FLAT}, Πάτρα")
    assert (stored(tenant).supply.address, stored(tenant).customer.address) == (f"{FLAT}, Πάτρα", "")
    assert (search("Paradeigmatos 9"), search("Deigmatos Patra")) == ([former], [former, tenant])


def test_only_the_customer_who_has_a_supply_corrects_it(prices):
    former = former_account(address=FLAT)
    tenant = open_account(supply=former.supply.number, start=date(2026, 2, 1))
    refused = open_account(supply=former.supply.number, start=None)
    reject_application(contract=refused.contracts.get(), reason="Made up", on=TODAY)
    assert "postal address" in amend_account(account=refused, address=ELSEWHERE, on=TODAY)[0]
    assert amend_account(account=former, address=FLAT, on=TODAY) == []
    with pytest.raises(Refused, match="Another customer has this supply"):
        amend_supply(account=former, address=ELSEWHERE, on=TODAY)
    amend_supply(account=tenant, meter_number="ακ 123", on=TODAY)
    assert list(SupplyPoint.objects.values_list("address", "meter_number")) == [(FLAT, "AK123")]
    assert stored(former).customer.address == ""


def test_a_meters_number_goes_with_the_meter(prices):
    account = open_account(meter_number="1111")

    def after(day, **number):
        replace_meter(account=account, day=date(2026, 2, day), old=Counts(5000), new=Counts(), **number)
        return stored(account).supply.meter_number

    assert [after(10), after(10, meter_number="2222"), after(10), after(5, meter_number="3333")] == ["", *["2222"] * 3]
    with pytest.raises(Refused, match="not a meter number"):
        after(20, meter_number="<b>")
    assert account.supply.restarts.count() == 2


def test_a_file_gives_the_further_details_once_even_after_its_tax_id_is_corrected(prices, tmp_path):
    path, tax_id = tmp_path / "contracts.csv", made_up_tax_id(7003)
    header = (
        "παροχή;ΑΦΜ;όνομα;τιμολόγιο;έναρξη;κατηγορία;ισχύς;ετήσια κατανάλωση;Δ.Ο.Υ.;Αρ. μετρητή;Ταχυδρομική διεύθυνση"
    )
    rows = [f"30000000{n};{tax_id};Δείγμα;home-easy;1/1/2026;Γ1;8;3000" for n in (1, 2)]
    path.write_text(f"{header}\n{rows[0]};;;\n{rows[1]};Πατρών;12345678.0;{ELSEWHERE}\n", "utf-8")
    command("import_contracts", path)
    shown = api_client().get("/api/v1/search", {"q": "12345678"}).json()["results"][0]
    assert (shown["supply"], shown["meter_number"]) == ("300000002", "12345678")
    assert (shown["customer"]["tax_office"], shown["customer"]["postal_address"]) == ("Πατρών", ELSEWHERE)
    customer = Customer.objects.get()
    correct_tax_id(customer=customer, tax_id=RIGHT, on=TODAY)
    amend_customer(customer=customer, postal_address=FLAT, on=TODAY)
    words = AccountWord.objects.count()
    assert "another tax_id, postal_address, which was kept" in command("import_contracts", path)
    assert (Customer.objects.get().address, Account.objects.count(), AccountWord.objects.count()) == (FLAT, 2, words)


def test_contacts_are_added_changed_removed_and_found_meanwhile(operator):
    account = open_account()
    add = url("customer-add-contact", account.customer_id)
    assert "not a phone number" in errors(send(operator, add, name="Δοκιμαστικός Λογιστής", phone="12"))["phone"]
    send(operator, add, name="Δοκιμαστικός Λογιστής", phone="210 000 0001", email="Books@example.invalid")
    asked = ("logistis", "2100000001", "books@EXAMPLE.invalid")
    assert [search(text) for text in asked] == [[account]] * 3
    contact = account.customer.contacts.get()
    send(operator, url("change-contact", contact.pk), name="Δοκιμαστικός Θυρωρός", phone=contact.phone)
    assert [search(text) for text in (*asked, "thyroros")] == [[], [account], [], [account]]
    send(operator, url("remove-contact", contact.pk))
    assert search("thyroros") == search("2100000001") == []
    assert (
        "Δοκιμαστικός Λογιστής → Δοκιμαστικός Θυρωρός"
        in operator.get(url("customer-history", contact.customer_id)).text
    )


def dual_energy(bill):
    return sum(line.amount for line in bill.lines.all() if "dual" in line.code)


def test_a_corrected_tax_id_keeps_its_gas_and_names_the_bills_until_they_are_reissued(operator):
    account, other = open_account("home-index"), open_account(name="Made-up owner")
    customer, wrong = account.customer, account.customer.tax_id
    start_gas(account=account, tax_id=wrong, start=date(2026, 1, 1))
    record_reading(account=account, day=JANUARY_END, day_wh=300_000)
    bill_account(account=account, through=JANUARY_END, on=TODAY)
    bill, address = account.bills.get(), url("customer-tax-id", customer.pk)
    assert "Made-up owner has this ΑΦΜ" in errors(send(operator, address, tax_id=other.customer.tax_id))["tax_id"]
    page = send(operator, address, tax_id=RIGHT)
    assert [bill.number in each and wrong in each for each in page.context["to_reissue"]] == [True]
    assert search(wrong) == search(RIGHT) == [account]
    (again,) = cancel_and_rebill(bill=bill, reason="Made up", on=TODAY).bills
    assert (again.tax_id, again.total, account.bills.earliest("pk").tax_id) == (RIGHT, bill.total, wrong)
    assert dual_energy(again) < 0
    assert operator.get(url("customer", customer.pk)).context["to_reissue"] == []


@pytest.mark.parametrize(("gas_has_the_right_one", "sign"), [(True, -1), (False, 1)])
def test_gas_that_comes_to_match_or_ceases_to_is_put_right_by_the_next_bill(operator, gas_has_the_right_one, sign):
    account = open_account("home-index")
    start_gas(account=account, tax_id=RIGHT if gas_has_the_right_one else account.customer.tax_id, start=account.start)
    record_reading(account=account, day=JANUARY_END, day_wh=300_000)
    bill_account(account=account, through=JANUARY_END, on=date(2026, 2, 1))
    assert "counts otherwise" in correct_tax_id(customer=account.customer, tax_id=RIGHT, keep_gas=True, on=TODAY)[0]
    record_reading(account=account, day=FEBRUARY_END, day_wh=600_000)
    bill_account(account=account, through=FEBRUARY_END, on=TODAY)
    for_january = account.bills.latest("pk").lines.filter(code="dual_energy", first_day=account.start)
    assert sign * for_january.get().amount > 0


def test_merging_moves_all_that_points_to_the_double_and_its_id_leads_to_the_survivor(operator):
    kept, lost = open_account(name="Δείγμα Σωστό"), billed_account(name="Δείγμα Λάθος", postal_address=ELSEWHERE)
    customer, double = kept.customer, lost.customer
    add_contact(customer=double, name="Made up", on=TODAY), double.groups.create(name="Made up")
    add_note(customer=double, text="Made up")
    earlier = open_account().customer
    merge_customers(customer=double, double=earlier, on=TODAY)
    address = url("customer-merge", customer.pk)
    assert "another customer" in errors(send(operator, address, double=customer.tax_id))["double"]
    questions = " ".join(ask(operator, address, double=double.tax_id).context["form"].questions)
    assert "Δείγμα Λάθος" in questions and Customer.objects.count() == 2
    assert lost.bills.get().number in send(operator, address, double=double.tax_id).text
    survivor = Customer.objects.get()
    assert (survivor.pk, survivor.name, survivor.address) == (customer.pk, "Δείγμα Σωστό", ELSEWHERE)
    assert [getattr(survivor, each).count() for each in ("accounts", "contacts", "groups", "notes")] == [3, 1, 1, 1]
    assert (search("λαθος"), len(search("sosto")), len(search(double.tax_id))) == ([], 3, 3)
    for old in (double, earlier):
        assert operator.get(url("customer", old.pk)).url == url("customer", customer.pk)
        assert api_client().get(f"/api/v1/customers/{old.pk}").json()["id"] == customer.pk
    command("audit", "--replay")


def test_after_a_death_bills_go_on_to_the_heir_and_are_not_debited(operator):
    account = debited_account(email="late@example.invalid")
    address = url("customer-death", account.customer_id)
    assert "has not come" in errors(send(operator, address, died_on="5/3/2026"))["died_on"]
    assert "write_to" in errors(send(operator, address, died_on="20/2/2026", postal_address=ELSEWHERE))
    page = send(operator, address, died_on="20/2/2026", write_to="Δείγμα Κληρονόμου", postal_address=ELSEWHERE)
    assert "died on 20/02/2026" in page.text and "Mandates revoked" in page.text
    account = stored(account)
    assert (account.postal_address, account.email) == (f"c/o Δείγμα Κληρονόμου, {ELSEWHERE}", "")
    assert (account.mandates.get().revoked_on, search("klironomou")) == (TODAY, [account])
    assert bill_account(account=account, through=FEBRUARY_END, on=TODAY).issued == 1
    assert "died on" not in send(operator, url("customer-undo-death", account.customer_id)).text
    assert stored(account).customer.died_on is None


def test_a_death_ends_the_mandates_of_the_groups_that_they_pay_and_not_of_those_that_pay_for_them(prices):
    account, another = open_account(), open_account()
    paid_by_another = open_account(tax_id=account.customer.tax_id)
    for payer, member in ((account.customer, account), (another.customer, paid_by_another)):
        group = make_group(name="Made up", payer=payer, on=JANUARY_END)
        add_to_group(group=group, account=member, on=JANUARY_END)
        (
            request_group_mandate(group=group, iban=IBAN, on=JANUARY_END),
            confirm_group_mandate(group=group, on=JANUARY_END),
        )
    record_death(customer=account.customer, died_on=FEBRUARY_END, on=TODAY)
    assert [each.mandates.get().revoked_on for each in (account, paid_by_another)] == [TODAY, None]
    assert account.customer.groups.get().mandates.get().revoked_on == TODAY


def test_the_new_details_are_exported_and_erased(prices):
    account = former_account(name="Δείγμα Φεύγοντος", address=FLAT, postal_address=ELSEWHERE, tax_office="Πατρών")
    customer, wrong = account.customer, account.customer.tax_id
    add_contact(customer=customer, name="Δείγμα Λογιστή", phone="2100000001", on=TODAY)
    correct_tax_id(customer=customer, tax_id=RIGHT, on=TODAY)

    def held():
        records = export_customer(customer=Customer.objects.get(), on=TODAY).records
        text = json.dumps(msgspec.to_builtins({**records, "billing.Bill": []}), ensure_ascii=False)
        return [each in text for each in (ELSEWHERE, "Πατρών", "Λογιστή", "2100000001", wrong, "@logisti")]

    assert held() == [True] * 6
    erase_customer(customer=customer, on=TODAY)
    assert held() == [False] * 6
    tenant = open_account(supply=account.supply.number, start=date(2026, 2, 1), address=f"{FLAT}Α")
    assert (search("Deigmatos 1"), search("fevgontos"), search(wrong)) == ([tenant], [], [])
    assert "not kept" in amend_account(account=account, address=ELSEWHERE, on=TODAY)[0]
    with pytest.raises(Refused, match="erased"):
        amend_customer(customer=customer, postal_address=ELSEWHERE, on=TODAY)
