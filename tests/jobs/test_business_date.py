from datetime import timedelta
from io import StringIO

import pytest
from django.core.checks import run_checks

from revma.contracts.models import Contract
from revma.core.clock import today
from tests.api.calling import Caller, fields_of
from tests.commands import command, refusal
from tests.making import open_account

pytestmark = pytest.mark.django_db


def ahead(days):
    return str(today() + timedelta(days))


def test_a_slip_of_decades_is_refused_at_every_door_and_renews_nothing():
    account = open_account()
    assert "taken for a slip" in refusal("run_daily", "--on", ahead(3651))
    assert fields_of(
        Caller(name="crm").post(f"accounts/{account.pk}/payments", 422, amount="5.00", on=ahead(3651))
    ) == ["on"]
    assert Contract.objects.count() == 1


def test_the_limit_is_a_setting_that_a_deployment_is_asked_for(settings):
    def asked():
        return "revma.W007" in {each.id for each in run_checks(tags=["revma"], include_deployment_checks=True)}

    assert asked()
    settings.REVMA_DAYS_AHEAD = 60
    assert not asked() and command("export_balances", "--on", ahead(60))
    assert "more than 60 days" in refusal("export_balances", "--on", ahead(61))


def test_a_person_at_a_terminal_confirms_a_date_over_60_days_ahead(monkeypatch, capsys):
    monkeypatch.setattr("revma.core.command.at_terminal", lambda: True)
    monkeypatch.setattr("sys.stdin", StringIO("n\ny\n"))
    assert command("export_balances", "--on", ahead(60))
    assert refusal("export_balances", "--on", ahead(61)) == "Nothing was done."
    assert command("export_balances", "--on", ahead(61))
    assert capsys.readouterr().err.count("is 61 days ahead. Go on?") == 2
