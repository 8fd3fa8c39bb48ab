import json
from datetime import timedelta
from decimal import Decimal

import pytest
from django.utils import timezone

from revma.billing.models import Bill
from revma.core.refusals import Refused
from revma.insight.best_tariff import compare_tariffs
from revma.insight.models import Study
from revma.insight.tasks import resume_studies
from revma.insight.what_if import make_scenario, start_study, study_state, what_if
from revma.insight.what_if.outcome import Mover, Outcome
from revma.insight.what_if.studies import dispatch, study_batch
from revma.ledger.balances import book_totals
from revma.pricing.period import Period
from tests.billing.running import d, read, run
from tests.commands import command, refusal
from tests.insight.book import ON, charged_for_supply, meter, moving_prices, prices, shop, supply_lines, tariff_file
from tests.insight.book import amount_of as summed
from tests.making import open_account

pytestmark = pytest.mark.django_db


def ask(**question):
    return what_if(scenario=make_scenario(on=ON, **question), on=ON)


@pytest.mark.parametrize("draft", ["", "home-index", "happy-hour-business-l"])
def test_no_change_gives_exactly_what_was_billed(book, draft):
    outcome = ask(draft=draft and tariff_file(draft))
    assert outcome.total.after == outcome.total.before
    assert outcome.total.after.charges == charged_for_supply()
    verdicts = summed(supply_lines(code__in=["consistency", "on_time_clawback"]))
    assert outcome.total.after.revenue == book_totals(Period(d("2025-01-01"), ON))["supply"] - verdicts
    assert [(bar.low, bar.high, bar.accounts) for bar in outcome.histogram if bar.accounts] == [(0, 0, 6)]
    assert outcome.gainers == outcome.losers == []
    assert bool(outcome.on_draft) is bool(draft)


def test_moved_tea_gives_what_bills_at_those_prices_would_charge():
    prices("2025-10-31", "2026-02-01", lambda _day, hour: 200 if hour == 17 else 80)  # 18:00 in Athens; a mean of 85
    read(open_account(), "2026-01-31", 300)
    meter(shop(start="2026-01-01"), "2026-01-01", "2026-01-31", lambda hour: 1000 if hour == 18 else 0)
    run("2026-01-31")
    home, hourly = (ask(tea_percent=Decimal(10)).by_tariff[code] for code in ("home-easy", "happy-hour-business-l"))
    assert (home.before.cost, home.after.cost) == (2550, 2805)
    assert home.after.charges == 517 + 3997  # 300 kWh × (0.076 + 1.18 × (0.0935 − 0.045))
    assert (hourly.before.cost, hourly.after.cost) == (620, 682)
    assert (hourly.after.charges, hourly.after.margin) == (1070, 388)  # 31 kWh × (0.0635 + 1.28 × 0.22)


def test_draft_reprices_only_the_tariff_that_it_replaces(book):
    bills = Bill.objects.count()
    outcome = ask(draft=tariff_file("home-easy", base=("0.076", "0.086")))
    assert [(each.account_id, each.change) for each in outcome.losers] == [(book["social"].pk, 2580)]
    assert outcome.total.after.margin - outcome.total.before.margin == 2580
    assert Bill.objects.count() == bills


def test_offer_moves_the_eligible_or_only_those_who_gain(book):
    draft = tariff_file("home-easy", code=('"home-easy"', '"draft"'))
    outcome = ask(draft=draft)
    assert outcome.on_draft == 3
    for mover in outcome.losers + outcome.gainers:
        account = next(each for each in book.values() if each.pk == mover.account_id)
        costs = {each.tariff: each.cost for each in compare_tariffs(account=account, on=ON).options}
        assert mover.after == costs["home-easy"].charged
    assert outcome.losers
    choosy = ask(draft=draft, offer="gainers")
    assert choosy.on_draft < 3
    assert choosy.losers == []


def test_account_that_the_draft_cannot_price_stays_as_billed_and_is_counted():
    moving_prices(load=False)
    read(open_account("special-business", category="Γ21"), "2026-01-31", 900)
    run("2026-01-31")
    outcome = ask(draft=tariff_file("maxi-business-1-save"), replaces="special-business")
    assert (outcome.unpriced, outcome.on_draft, outcome.total.after) == ({"load": 1}, 0, outcome.total.before)


@pytest.mark.parametrize(
    ("after", "bar"), [(100, (0, 0)), (102, (0, 2)), (103, (2, 5)), (98, (-2, 0)), (49, (None, -50)), (900, (50, None))]
)
def test_change_on_an_edge_falls_in_the_bar_nearer_zero(after, bar):
    outcome = Outcome()
    outcome.add_account(Mover(1, "", "", 100, after))
    assert [(each.low, each.high) for each in outcome.histogram if each.accounts] == [bar]


def test_study_gives_the_same_answer_in_any_batches_however_often_they_run(book, settings):
    scenario = make_scenario(on=ON, tea_percent=Decimal("-12.5"))
    expected = what_if(scenario=scenario, on=ON)
    settings.REVMA_BATCH_SIZE = 2
    study = start_study(scenario=scenario, on=ON)
    for _again in range(2):
        study_batch(study.batches.latest("pk").pk)
    state = study_state(study)
    assert (state.done, state.accounts, state.finished, state.outcome) == (2, 6, False, None)
    resume_studies()
    assert not study_state(study).finished
    Study.objects.update(active_at=timezone.now() - timedelta(hours=1))
    resume_studies()
    assert study_state(study).outcome == expected
    assert "Gain most" in command("what_if", "--study", study.pk)


def test_study_with_a_failed_batch_gives_no_answer(book, monkeypatch):
    monkeypatch.setattr("revma.insight.what_if.studies.try_on", lambda *_: 1 / 0)
    dispatch(study := start_study(scenario=make_scenario(on=ON), on=ON))
    assert study_state(study).outcome is None
    assert "ZeroDivisionError" in refusal("what_if", "--study", study.pk)


@pytest.mark.parametrize(
    ("question", "field"),
    [
        ({"tea_percent": Decimal("NaN")}, "tea_percent"),
        ({"tea_percent": Decimal(-101)}, "tea_percent"),
        ({"draft": "code = 3"}, "draft"),
        ({"offer": "all"}, "draft"),
        ({"draft": tariff_file("home-easy"), "replaces": "nothing"}, "replaces"),
    ],
)
def test_bad_question_names_its_field(question, field):
    with pytest.raises(Refused) as refused:
        make_scenario(on=ON, **question)
    assert refused.value.field == field


def test_command_reads_a_draft_as_people_save_it(book, tmp_path):
    (path := tmp_path / "draft.toml").write_text(tariff_file("home-easy", base=("0.076", "0.086")), encoding="utf-16")
    assert json.loads(command("what_if", "--tariff", path, "--on", ON, "--json"))["on_draft"] == 1
    assert "cannot be read" in refusal("what_if", "--tariff", tmp_path / "none.toml")
