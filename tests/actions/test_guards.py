"""What every action gets: a history, a preview, approval above a limit, and questions."""

from decimal import Decimal

import pytest
from django.core.checks import run_checks

from revma.actions.approvals import set_approval_limit
from revma.actions.models import Act
from revma.backoffice.listing import url
from revma.contracts.models import Account, Rate
from revma.core.clock import today
from revma.core.roles import Role
from revma.insight.privacy import erase_customer
from revma.ledger.balances import position_of
from revma.pricing.period import DAY
from revma.sample.people import made_up_tax_id
from tests.actions.doors import api_client
from tests.backoffice.office import ask, billed_account, cells, debited_account, former_account, send, signed_in
from tests.billing.running import steady_prices
from tests.commands import command, refusal
from tests.making import open_account

pytestmark = pytest.mark.django_db


def post(client, path, status, headers=None, **body):
    response = client.post(f"/api/v1/{path}", body, content_type="application/json", headers=headers)
    assert response.status_code == status, response.text
    return response.json()


def balance(account):
    return position_of(account, today() + 9 * DAY).balance


def test_the_history_has_old_and_new_values_who_through_which_door_and_why():
    account, api = open_account(), api_client("crm")
    api.patch(
        f"/api/v1/accounts/{account.pk}", {"vat_percent": "4", "why": "An island"}, content_type="application/json"
    )
    (act,) = api.get("/api/v1/history", {"account": account.pk}).json()["results"]
    assert (act["action"], act["by"], act["door"], act["why"]) == ("amend_account", "token:crm", "api", "An island")
    assert ["contracts.Account", account.pk, "vat_percent", "6.00", "4.00"] in act["changes"]
    (row,) = cells(signed_in(Role.VIEWER).get(url("account-history", account.pk)))
    assert "6.00 → 4.00" in row[1] and row[2:4] == ["token:crm API", "An island"]


def test_the_history_has_a_settings_old_value():
    rate = Rate.objects.get(name="etmear")
    command("set_rate", "etmear", "0.02", rate.valid_from)
    assert ["contracts.Rate", rate.pk, "value", "0.017", "0.02"] in Act.objects.get().changes


def test_erasing_a_customer_takes_their_values_out_of_the_history():
    steady_prices()
    account = former_account(mobile="6940000001")
    command("rename_customer", account.customer.tax_id, "Secret name", "--why", "Secret cause")
    command("join_loyalty", "6940000001")
    erase_customer(customer=account.customer, on=today())
    kept = str(list(Act.objects.values()))
    assert "rename_customer" in kept and "Secret" not in kept and "6940000001" not in kept


def test_a_dry_run_says_what_money_would_do_and_stores_nothing():
    steady_prices()
    account, api = billed_account(), api_client()
    owed, supply = balance(account), account.supply.number
    tried = post(api, f"accounts/{account.pk}/payments", 200, amount="10.00", dry_run=True)
    assert (tried["amount"], tried["preview"]["total"], tried["needs_approval"]) == ("-10.00", "-10.00", False)
    assert f"goes from {owed / 100:.2f} € to {owed / 100 - 10:.2f} €" in command(
        "record_payment", supply, "10", "--dry-run"
    )
    # 31 days of 4 kVA more, at 6.210 € a year
    assert "carries 2.11 € more" in command("change_details", supply, "2026-01-01", "--kva", "12", "--dry-run")
    assert "moves: 1, by 0.90 €" in command("set_rate", "etmear", "0.02", "2026-01-01", "--dry-run")
    assert (balance(account), Act.objects.count(), account.changes.count()) == (owed, 0, 0)


def test_a_page_asks_before_money_moves_and_again_if_the_form_is_altered():
    account, clerk = open_account(), signed_in(Role.CLERK)
    page, payment = url("payment", account.pk), {"amount": "10", "on": "01/03/2026"}
    form = ask(clerk, page, **payment).context["form"]
    assert "−10.00" in form.questions[0]
    assert ask(clerk, page, confirmed=form.confirms, **payment | {"amount": "1000"}).context["form"].questions
    assert balance(account) == 0
    ask(clerk, page, confirmed=form.confirms, **payment)
    assert balance(account) == -1000


def test_a_payment_dated_tomorrow_or_keyed_twice_is_a_question_for_a_person_and_a_warning_for_a_program():
    account, api, tomorrow = open_account(), api_client(), today() + DAY
    path = f"accounts/{account.pk}/payments"
    assert "warnings" not in post(api, path, 201, amount="10.00", reference="A")
    assert "warnings" not in post(api, path, 201, amount="10.00", reference="B")
    early, double = post(api, path, 201, amount="10.00", on=str(tomorrow))["warnings"]
    assert early == f"{tomorrow} has not come yet." and "may be the same one" in double
    asked = (
        ask(signed_in(), url("payment", account.pk), amount="10", on=f"{tomorrow:%d/%m/%Y}").context["form"].questions
    )
    assert len(asked) == 3


def test_above_a_limit_an_action_waits_until_another_person_approves_it():
    account, first, second = open_account(), signed_in(), signed_in()
    set_approval_limit(subject="adjustments", above=10000)
    send(first, url("adjustment", account.pk), sign="-1", amount="50000", reason="Made up", on="01/03/2026")
    request = Act.objects.get()
    assert (balance(account), request.state) == (0, "waiting")
    assert ("staff:approvals", 1) in [
        (check.view, count) for check, count in second.get(url("home")).context["attention"]
    ]
    assert "−50,000.00" in cells(second.get(url("approvals")))[0][3]

    approve = url("do-approve_request")
    assert "their own request" in send(first, approve, approval=request.pk).text
    assert send(signed_in(Role.CLERK), approve, approval=request.pk).status_code == 403
    send(second, approve, approval=request.pk)
    request.refresh_from_db()
    assert (balance(account), request.state) == (-5_000_000, "done") and request.decided_by != request.by
    assert "not waiting" in send(second, approve, approval=request.pk).text


def test_a_clerk_takes_back_their_own_request_and_nobody_elses():
    account, clerk, other = open_account(), signed_in(Role.CLERK), signed_in(Role.CLERK)
    set_approval_limit(subject="payments", above=0)
    send(clerk, url("payment", account.pk), amount="10", on="01/03/2026")
    assert [cells(each.get(url("approvals")))[0][-1] for each in (clerk, other)] == ["Take back", ""]
    request = Act.objects.get()
    assert "Only whoever made" in send(other, url("do-withdraw_request"), approval=request.pk).text
    assert cells(send(clerk, url("do-withdraw_request"), approval=request.pk))[-1][-1] == "taken back"
    assert "not waiting" in refusal("approve_request", request.pk)


def test_an_end_moved_to_no_day_is_a_question():
    account = open_account()
    command("terminate_account", account.supply.number, "2026-02-20")
    assert "undone" not in command("move_end", account.supply.number, "--last-day", "2026-02-25")
    assert "the end is undone" in command("move_end", account.supply.number, "--dry-run")


def test_the_api_answers_202_for_what_waits_even_when_it_is_sent_again():
    account, crm, other = open_account(), api_client(), api_client()
    set_approval_limit(subject="payments", above=0)
    twice = [
        post(crm, f"accounts/{account.pk}/payments", 202, {"Idempotency-Key": "K"}, amount="0.01") for _ in range(2)
    ]
    assert other.get("/api/v1/approvals", {"state": "waiting"}).json()["results"] == twice[:1] == twice[1:]
    post(crm, f"approvals/{twice[0]['id']}/approve", 422)
    assert post(other, f"approvals/{twice[0]['id']}/reject", 200, reason="Made up")["state"] == "rejected"
    assert balance(account) == 0


def test_a_request_is_checked_when_it_is_made_and_again_when_it_is_approved():
    account, crm, other = open_account(), api_client(), api_client()
    set_approval_limit(subject="refunds", above=100)
    post(crm, f"accounts/{account.pk}/refunds", 422, amount="50.00")
    command("record_payment", account.supply.number, "50")
    first, second = (post(crm, f"accounts/{account.pk}/refunds", 202, amount="50.00")["id"] for _ in range(2))
    assert post(other, f"approvals/{first}/approve", 200)["state"] == "done"
    assert "can no longer be done" in post(other, f"approvals/{second}/approve", 422)["message"]
    assert (balance(account), Act.objects.get(pk=second).state) == (0, "waiting")


def test_a_sum_entered_in_pieces_is_weighed_as_one():
    account = open_account()
    set_approval_limit(subject="adjustments", above=10000)
    told = [command("adjust_balance", account.supply.number, amount, "Made up") for amount in ("-60", "-40", "-0.01")]
    assert (["waits" in each for each in told], balance(account)) == ([False, False, True], -10000)


def test_with_a_limit_on_vat_no_door_changes_it_alone(tmp_path):
    account = open_account()
    supply = account.supply.number
    set_approval_limit(subject="vat", above=0)
    assert "waits" not in command("amend_account", supply, "--vat-percent", "6", "--kva", "9")
    assert "waits" in command("amend_account", supply, "--vat-percent", "0")
    assert "waits" in command("change_details", supply, "2026-02-01", "--vat-percent", "0")
    (tmp_path / "changes.csv").write_text(f"supply,date,vat_rate\n{supply},2026-02-01,0\n")
    assert "needs a second person" in refusal("import_changes", tmp_path / "changes.csv")
    account.refresh_from_db()
    assert account.vat_percent == Decimal(6)


@pytest.mark.parametrize(("verdict", "accounts"), [("approve", [Decimal(0)]), ("reject", [])])
def test_a_new_contract_without_vat_waits_and_leaves_no_name_behind_if_rejected(verdict, accounts):
    set_approval_limit(subject="vat", above=0)
    customer = {"name": "Made up", "tax_id": made_up_tax_id(1), "supply": "100000001", "tariff": "home-easy"}
    site = {"category": "Γ1", "kva": "8", "annual_day_kwh": "3650", "vat_percent": "0"}
    request = post(api_client(), "contracts", 202, **customer, **site)
    post(api_client(), f"approvals/{request['id']}/{verdict}", 200, **{"reason": "No"} if verdict == "reject" else {})
    assert list(Account.objects.values_list("vat_percent", flat=True)) == accounts
    assert ("name" in Act.objects.get(pk=request["id"]).arguments) == bool(accounts)


def test_the_deployment_check_asks_for_each_limit_that_is_not_set():
    set_approval_limit(subject="refunds", above=100)
    (warning,) = [
        each for each in run_checks(tags=["revma"], include_deployment_checks=True) if each.id == "revma.W009"
    ]
    assert "adjustments" in warning.msg and "refunds" not in warning.msg


def test_a_bulk_file_is_all_or_nothing_and_does_nothing_the_second_time(tmp_path):
    account, path = open_account(), tmp_path / "rows.csv"
    rows = f"account;amount;reason;on\n{account.supply.number};-1.234,50;Made up;01/03/2026\n"
    path.write_text(f"{rows}100000999;5,00;Made up;\n")
    assert "row 3, column account" in refusal("adjust_balance", "--file", path)
    path.write_text(rows)
    told = [command("adjust_balance", "--file", path) for _ in range(2)]
    assert (["1 added" in each for each in told], balance(account)) == ([True, False], -123450)


def test_a_bulk_file_is_read_as_people_write_it_and_its_preview_says_what_money_does(tmp_path):
    account, path = open_account(), tmp_path / "rows.csv"
    path.write_text(
        f"Παροχή;Ποσό;Ημερομηνία;remark\n{account.supply.number}.0;1.200,50;03/02/2026;x\nΣύνολο;1.200,50;;\n"
    )
    told = command("record_payment", "--file", path, "--dry-run")
    assert "Columns read: account, amount, on." in told and "from 0.00 € to -1200.50 €" in told
    command("record_payment", "--file", path)
    assert str(account.entries.get().day) == "2026-02-03"


def test_a_bulk_file_that_is_copied_or_has_grown_records_nothing_twice_unless_that_is_meant(tmp_path):
    account = open_account()
    rows = f"account,amount\n{account.supply.number},5\n"
    for name, text in {"first": rows, "copy": rows, "grown": f"{rows}{account.supply.number},7\n"}.items():
        (tmp_path / name).with_suffix(".csv").write_text(text)
    command("record_payment", "--file", tmp_path / "first.csv")
    assert "1 already there" in command("record_payment", "--file", tmp_path / "copy.csv")
    assert "row 2: A payment of 5.00 €" in refusal("record_payment", "--file", tmp_path / "grown.csv")
    assert balance(account) == -500
    command("record_payment", "--file", tmp_path / "grown.csv", "--confirmed")
    assert balance(account) == -1700


def test_a_command_finds_a_record_by_the_name_that_people_use_and_never_takes_that_for_an_id():
    steady_prices()
    account = debited_account()
    bill, mandate = account.bills.get(), account.mandates.get()
    assert "Not found" in refusal("cancel_and_rebill", bill.pk, "Made up")
    assert "cancellation" in command("cancel_and_rebill", bill.number, "Made up")
    command("revoke_mandate", mandate.reference)
    command("rename_customer", account.customer.tax_id, "Renamed")
    command("adjust_balance", account.supply.number, "-20,50", "Made up")
    account = Account.objects.get()
    assert (account.mandates.get().state, account.customer.name) == ("revoked", "Renamed")
    assert account.entries.latest("pk").amount == -2050


@pytest.mark.parametrize(
    ("words", "usual", "slip", "doubt"),
    [
        ("set_rate etmear {} 2027-01-01", "0.02", "17", "ten times the last value"),
        ("set_subsidy 01/2027 household {}", "0.015", "15", "15 €/kWh is unusually high"),
        ("add_promotion Made-up 2027-01-01 2027-01-31 base {}", "0.01", "10", "10 €/kWh is unusually high"),
        ("set_interest_rate {} 2027-01-01", "8", "80", "80 % is unusually high"),
        ("set_interest_rate 8 {}", "2100-01-01", "2020-01-01", "months that have already ended"),
    ],
)
def test_a_setting_that_looks_like_a_slip_is_doubted(words, usual, slip, doubt):
    told = [command(*words.format(value).split(), "--dry-run") for value in (usual, slip)]
    assert [doubt in each for each in told] == [False, True]


def test_a_write_off_of_all_that_is_overdue_cannot_grow_while_it_waits():
    steady_prices()
    account = billed_account()
    set_approval_limit(subject="write_offs", above=0)
    owed = balance(account)
    request = post(api_client(), f"accounts/{account.pk}/write-offs", 202, reason="Made up")
    command("adjust_balance", account.supply.number, "190", "Made up", "--on", "2026-01-02")
    page = signed_in().get(f"/actions/approve_request/?approval={request['id']}").text
    assert account.supply.number in page and f"{owed / 100:.2f}" in page and request["by"] in page
    post(api_client(), f"approvals/{request['id']}/approve", 200)
    assert account.entries.get(kind="write_off").amount == -owed


def test_a_page_asks_again_if_the_account_has_changed_since_it_asked():
    steady_prices()
    account, operator = billed_account(), signed_in()
    address, fields = "/actions/write_off_debt/", {"account": account.supply.number, "reason": "Made up", "on": today()}
    confirmed = ask(operator, address, **fields).context["form"].confirms
    command("record_payment", account.supply.number, "10")
    assert ask(operator, address, confirmed=confirmed, **fields).context["form"].questions
    assert not account.entries.filter(kind="write_off").exists()


def test_an_approved_changes_old_and_new_values_are_the_askers():
    account = open_account()
    set_approval_limit(subject="vat", above=0)
    request = post(api_client(), f"accounts/{account.pk}/changes", 202, holds_from="2026-01-15", vat_percent="13")
    send(signed_in(), f"/actions/approve_request/?approval={request['id']}")
    rows = cells(signed_in().get(url("account-history", account.pk)))
    assert ["6.00 → 13.00" in row[1] for row in rows] == [False, True]
