"""The grid operator's queue and the first hour's checklist, as staff meet them."""

from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from revma.access.roles import Role
from revma.backoffice.first_hour import checklist
from revma.backoffice.listing import url
from revma.cases.handling import dispute_bill
from revma.contracts.models import Supplier
from revma.core.models import Alert
from revma.grid.queue import request_representation
from revma.jobs.trial_mail import mail_has_worked
from revma.payments.models import ReminderStep
from revma.pricing.period import DAY
from tests.backoffice.office import TODAY, billed_account, cells, send, signed_in
from tests.commands import command
from tests.grid.asking import accepted


def attention(client):
    return {str(check.label): count for check, count in client.get(url("home")).context["attention"]}


def test_staff_are_told_to_call_off_a_disconnection_whose_debt_is_disputed_after_sending(operator):
    account, late = billed_account(), accepted()
    warning = {"days_overdue": 2, "amount": 1, "pay_by": TODAY - DAY, "warned_of_disconnection": True}
    account.reminders.create(on=TODAY - 2 * DAY, **warning)
    ReminderStep.objects.filter(warns_of_disconnection=True).update(days_overdue=2)
    send(operator, url("disconnection", account.pk))
    request_representation(account=late, on=TODAY - timedelta(22))
    assert [row[4] for row in cells(operator.get(url("grid")))] == ["to send late", "to send"]
    assert send(signed_in(Role.CLERK), url("grid")).status_code == 403
    send(operator, url("grid"))
    assert cells(operator.get(url("disconnections")))[0][-1] == "disconnection asked for"

    dispute_bill(bill=account.bills.get(), subject="Made up", on=TODAY)
    assert attention(operator)["Requests to call off at the grid operator"] == 1
    assert "What they were warned of is disputed." in operator.get(url("account", account.pk)).text
    send(operator, url("grid-call-off", account.grid_requests.get().pk), reason="Disputed")
    assert attention(operator)["Requests to send to the grid operator"] == 1

    answers = f"supply,kind,outcome,date,cause\n{account.supply.number},disconnection,done,{TODAY},\n"
    answers += f"{late.supply.number},representation,refused,{TODAY},Wrong <meter>\n"
    preview = send(operator, url("upload", "grid-answers"), upload=SimpleUploadedFile("a.csv", answers.encode()))
    send(operator, url("confirm-upload", preview.context["upload"].id))
    assert "Disconnected since 04/03/2026" in operator.get(url("account", account.pk)).text
    assert "Wrong &lt;meter&gt;" in operator.get(url("account", late.pk)).text
    assert cells(operator.get(url("grid")))[0][2].startswith("Reconnection")


def test_a_month_after_its_first_bill_a_supplier_is_asked_only_for_its_own_details(operator):
    settled = billed_account().bills.get().issued_on + timedelta(32)
    assert [step.done for step in checklist(settled - DAY)] == [False, False, False, False, True, False, False]
    assert "The first hour" not in signed_in(Role.CLERK).get(url("home")).text
    assert [step.title for step in checklist(settled)] == ["Supplier"]
    Supplier.objects.update(tax_id="990000002", address="Made up", rf_prefix="999990")
    assert checklist(settled) == []


@pytest.mark.django_db
def test_a_test_message_leaves_after_the_commit_and_counts_only_if_a_server_takes_it(
    settings, tmp_path, mailoutbox, monkeypatch, django_capture_on_commit_callbacks
):
    def try_mail(*flags):
        before = len(mailoutbox)
        with django_capture_on_commit_callbacks(execute=True):
            command("send_test_message", "me@example.invalid", *flags)
            assert len(mailoutbox) == before
        return len(mailoutbox), mail_has_worked()

    def refuse(_backend, _messages):
        raise ConnectionRefusedError("made-up refusal")

    server, settings.EMAIL_FILE_PATH = settings.EMAIL_BACKEND, tmp_path
    settings.EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
    assert (try_mail(), len(list(tmp_path.glob("*.log")))) == ((0, False), 1)
    settings.EMAIL_BACKEND = server
    with monkeypatch.context() as failing:
        failing.setattr(f"{server}.send_messages", refuse)
        assert try_mail() == (0, False)
    assert "made-up refusal" in Alert.objects.get(cleared_at=None).message
    assert [try_mail("--dry-run"), try_mail()] == [(0, False), (1, True)]
    assert not Alert.objects.filter(cleared_at=None).exists()
