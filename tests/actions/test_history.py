"""Commands, imports and buttons of their own design are in the history too."""

import pytest

from revma.actions.models import Act
from revma.backoffice.listing import url
from revma.billing.models import Bill
from revma.core.alerts import raise_alert
from revma.core.models import Alert
from tests.actions.doors import api_client
from tests.backoffice.office import cells, debited_account, send, signed_in
from tests.billing.running import read, steady_prices
from tests.commands import command
from tests.making import open_account

pytestmark = pytest.mark.django_db


def done():
    return list(Act.objects.order_by("pk").values_list("action", "door"))


def test_the_commands_for_a_months_work_leave_a_row_unless_they_find_nothing(tmp_path):
    steady_prices()
    read(debited_account(email=""), "2026-02-28", 600)
    for _twice in range(2):
        command("collect_debits", "--on", "2026-02-18", "--output", tmp_path)
        command("bundle_for_print", "--on", "2026-02-18", "--output", tmp_path)
        command("export_new_awards")
    command("run_billing", "--through", "2026-02-28", "--on", "2026-03-04")
    assert done() == [("collect_debits", "command"), ("make_print_bundle", "command"), ("start_run", "command")]
    assert Bill.objects.count() == 2


def test_an_import_is_one_row_and_none_if_it_changes_nothing(tmp_path):
    path = tmp_path / "<counter>.csv"
    path.write_text(f"date,supply,amount\n2026-02-01,{open_account().supply.number},5\n")
    command("import_payments", path, "--dry-run")
    assert done() == []
    for _twice in range(2):
        command("import_payments", path)
    page = signed_in().get(url("history"))
    (row,) = cells(page)
    assert "1 added, 0 changed" in row[2] and "&lt;counter&gt;.csv" in page.text and row[3].startswith("shell:")


def test_an_upload_is_in_the_name_of_whoever_sent_it(tmp_path):
    path, operator = tmp_path / "counter.csv", signed_in()
    supply = open_account().supply.number
    path.write_text(f"date,supply,amount\n2026-02-01,{supply},5\n")
    with path.open("rb") as file:
        api_client("crm").post("/api/v1/imports/payments", {"file": file})
    path.write_text(f"date,supply,amount\n2026-02-01,{supply},6\n")
    with path.open("rb") as file:
        checked = send(operator, url("upload", "payments"), upload=file)
    send(operator, url("confirm-upload", checked.context["upload"].id))
    assert [act.by for act in Act.objects.order_by("pk")] == ["token:crm", checked.context["user"].get_username()]


def test_dismissing_an_alert_again_leaves_a_later_one_on_its_subject():
    operator = signed_in()
    raise_alert("made-up", "First")
    address = url("dismiss-alert", Alert.objects.get().pk)
    send(operator, address)
    raise_alert("made-up", "Second")
    send(operator, address)
    assert (Alert.objects.get(cleared_at=None).message, done()) == ("Second", [("dismiss_alert", "page")] * 2)
