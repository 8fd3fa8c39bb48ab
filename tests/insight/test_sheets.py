import re
from decimal import Decimal
from io import BytesIO

import pytest
from django.utils import translation
from pypdf import PdfReader

from revma.contracts.models import Tariff
from revma.contracts.tariffs import add_tariff
from revma.insight.sheets import announce_prices, announcement_pdf, precontract_pdf, precontract_sheet
from revma.market.publishing import publish_tea
from tests.billing.running import d, last_bill, read, run
from tests.commands import command, refusal
from tests.insight.book import ON, moving_prices, prices, tariff_file
from tests.making import open_account

pytestmark = pytest.mark.django_db


def text_of(pdf):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(BytesIO(pdf)).pages).split())


def pairs_in(text):
    return sorted(re.findall(r"(0,\d{4})\s+(0,\d{4})\b", text))


@pytest.mark.parametrize("code", ["home-easy", "business-3-zero"])
def test_table_is_the_one_on_the_published_sheet(shared, code):
    published = pairs_in((shared / "tariff-sheets" / f"{code}.txt").read_text(encoding="utf-8"))
    assert len(published) == 42
    with translation.override("el"):
        assert pairs_in(text_of(precontract_pdf(precontract_sheet(tariff=code, on=ON)))) == published


@pytest.mark.parametrize("language", ["el", "en"])
def test_every_shape_of_formula_has_a_sheet_of_one_page(language):
    moving_prices()
    name = '#import "x" *Fixed* $1'
    add_tariff(
        source=f"code = 'flat'\nname = '{name}'\nvalid_from = 2026-01-01\ncategories = ['Γ1']\n"
        "fixed_per_30_days = 9\n[[energy]]\nformula = 'flat'\nprice = 0.14\n"
    )
    with translation.override(language):
        for tariff in Tariff.objects.all():
            pdf = precontract_pdf(precontract_sheet(tariff=tariff.code, on=ON))
            assert len(PdfReader(BytesIO(pdf)).pages) == 1, tariff
            assert tariff.name in text_of(pdf)
            assert ("Leaving" in text_of(pdf)) is (language == "en")


def test_dynamic_sheet_gives_the_extremes_of_the_prices_loaded_and_says_how_far_back_they_go():
    spikes = {d("2024-12-20"): 600, d("2025-03-03"): -50, d("2026-01-15"): 276, d("2026-02-02"): 900}
    prices("2024-11-30", "2026-02-05", lambda day, hour: spikes.get(day, 100) if hour == 5 else 100)
    sheet = precontract_sheet(tariff="happy-hour-business-l", on=d("2026-02-05"))
    found = sheet.dynamic
    spans = (found.ever, found.last_year, found.last_month)
    assert [(str(each.lowest.price), str(each.highest.price)) for each in spans] == [
        ("-0.00050", "0.83150"),
        ("-0.00050", "0.19150"),
        ("0.19150", "0.41678"),
    ]
    assert (found.last_month.highest.tea, found.last_month.highest.monthly_cost) == (Decimal("0.276"), 8336)
    assert found.expected.tea == Decimal("0.1")
    assert "only 427 days, from 1 December 2024 to 31 January 2026" in text_of(precontract_pdf(sheet))
    given = precontract_sheet(tariff="happy-hour-business-l", on=ON, expected_tea=Decimal(50)).dynamic
    assert (given.expected.price, given.expected.monthly_cost, given.expected_from) == (Decimal("0.1275"), 2550, None)


def test_dynamic_sheet_without_prices_says_so(tmp_path):
    command("precontract_sheet", "happy-hour-business-l", "--output", tmp_path / "a.pdf", "--language", "en")
    assert "Last month: no prices are on record" in text_of((tmp_path / "a.pdf").read_bytes())
    assert "Choose one of" in refusal("precontract_sheet", "nothing", "--language", "en")
    assert "cannot be written" in refusal("precontract_sheet", "home-easy", "--output", tmp_path / "no" / "a.pdf")


def announced(on):
    return {each.tariff: each for each in announce_prices(month=d("2026-01-01"), on=d(on)).tariffs}


def test_special_tariff_is_announced_before_the_month_and_indexed_ones_after_it():
    moving_prices()
    assert "12/2025 is not known" in announced("2025-12-30")["special-home"].waiting
    publish_tea(month=d("2025-12-01"), eur_per_mwh=Decimal(110), on=d("2025-12-31"))
    assert {code for code, each in announced("2025-12-31").items() if each.prices} == {
        "special-home",
        "special-business",
    }
    assert announced("2026-01-31")["home-easy"].waiting
    assert all(each.prices and not each.waiting for each in announced("2026-02-01").values())


def test_announced_price_and_working_are_those_of_the_months_bills():
    moving_prices()
    accounts = [open_account(code) for code in ("home-easy", "home-index", "special-home")]
    accounts.append(open_account("maxi-business-1-save", category="Γ21"))
    for account in accounts:
        read(account, "2026-01-31", 500)
    run("2026-01-31")
    announcement = announce_prices(month=d("2026-01-01"), on=ON)
    for bill in map(last_bill, accounts):
        (told,) = (each for each in announcement.tariffs if each.tariff == bill.tariff)
        for line, price in zip(bill.lines.filter(code="energy"), told.prices, strict=False):
            assert (Decimal(line.unit_price), line.explanation.partition(" × ")[2]) == (price.per_kwh, price.working)
            assert line.unit_price in text_of(announcement_pdf(announcement))
    assert "Dearest hour" in command("announce_prices", "2026-01")


def test_version_kept_under_a_price_lock_is_announced_too():
    moving_prices()
    open_account("home-index", d("2025-07-20"))
    add_tariff(source=tariff_file("home-index", day=("2024-01-01", "2025-12-01"), base=("0.030", "0.040")))
    found = [each for each in announce_prices(month=d("2026-01-01"), on=ON).tariffs if each.tariff == "home-index"]
    assert [(each.locked, each.last_day.day) for each in found] == [(True, 19), (False, 31)]
    assert found[1].prices[0].per_kwh - found[0].prices[0].per_kwh == Decimal("0.01")
