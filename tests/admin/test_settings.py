"""What operators can change."""

from datetime import date
from decimal import Decimal

import pytest

from revma.admin.rate_names import RATE_NAMES
from revma.contracts.catalogue import assumed_values
from revma.contracts.models import Rate, Supplier, Tariff, TariffVersion
from revma.core.models import Event
from revma.market.models import MonthFigure
from revma.metering.intervals.layout import Layout
from revma.metering.intervals.profiles import layout_named
from revma.payments.models import ReminderStep
from revma.pricing.rates import KINDS
from tests.making import made_up_tax_id

TARIFFS = "/admin/contracts/tariffversion/"
STEPS = "/admin/payments/reminderstep/"
SUPPLIER = {"name": "Sample supplier", "address": "Sample street 1", "rf_prefix": "123456", "series": "A"}


def errors(response):
    return {field: " ".join(texts) for field, texts in response.context["adminform"].form.errors.items()}


@pytest.fixture
def version(db):
    return TariffVersion.objects.get(tariff="home-easy")


def dated(version, day):
    return version.source.replace(f"valid_from = {version.valid_from}", f"valid_from = {day}")


def test_the_suppliers_numbers_are_stored_in_one_form_with_who_entered_them(operator):
    typed = {"tax_id": f"EL {made_up_tax_id(1)}", "iban": "gr16 0110 1250 0000 0001 2300 695", "bic": "ethn graa"}
    operator.post("/admin/contracts/supplier/1/change/", SUPPLIER | typed | {"creditor_id": "DE98 ZZZ 09999999999"})
    stored = Supplier.get()
    assert (stored.tax_id, stored.iban) == (made_up_tax_id(1), "GR1601101250000000012300695")
    assert (stored.bic, stored.creditor_id) == ("ETHNGRAA", "DE98ZZZ09999999999")
    assert stored.history.latest().history_user == operator.user


def test_each_bad_number_of_the_supplier_is_named(operator):
    typed = {
        "tax_id": "123456789",
        "iban": "GR1601101250000000012300696",
        "bic": "X",
        "creditor_id": "DE97ZZZ09999999999",
    }
    assert errors(operator.post("/admin/contracts/supplier/1/change/", SUPPLIER | typed)).keys() == typed.keys()


def test_a_new_version_is_stored_as_its_file_would_be(operator, version):
    assert (
        operator.get(f"{TARIFFS}add/?copy={version.pk}").context["adminform"].form.initial["source"] == version.source
    )
    text = dated(version, "2027-01-01")
    operator.post(f"{TARIFFS}add/", {"source": text.replace("\n", "\r\n"), "cause": "Sample cause"})
    new = TariffVersion.objects.get(tariff="home-easy", valid_from="2027-01-01")
    assert (new.source, new.cause, new.history.get().history_user) == (text, "Sample cause", operator.user)
    assert Event.objects.get(kind="tariff.stored").actor == operator.user.username


def test_a_bad_file_is_refused_with_the_key_and_the_reason(operator, version):
    text, before = dated(version, "2027-01-01"), TariffVersion.objects.count()
    for source, said in (
        (f"surprise = 1\n{text}", "surprise: "),
        (text.replace('fallback = "', 'fallback = "no-'), "fallback: there is no tariff"),
        (version.source, "valid_from: home-easy"),
    ):
        assert said in errors(operator.post(f"{TARIFFS}add/", {"source": source}))["source"]
    assert "add a new one" in errors(operator.post(f"{TARIFFS}{version.pk}/change/", {"source": text}))["source"]
    assert TariffVersion.objects.count() == before and not Event.objects.exists()


def test_a_comment_keeps_a_confirmation_and_new_terms_lose_it(operator, version):
    TariffVersion.objects.update(confirmed=True)
    commented = f"# A sample remark\n{version.source}"
    for source, confirmed in ((commented, True), (commented.replace('name = "', 'name = "New '), False)):
        operator.post(f"{TARIFFS}{version.pk}/change/", {"source": source, "confirmed": "on"})
        version.refresh_from_db()
        assert (version.source, version.confirmed) == (source, confirmed)


def test_a_used_version_can_only_be_confirmed(operator, version):
    TariffVersion.objects.update(used=True)
    form = {"source": version.source.replace('name = "', 'name = "New '), "cause": "Other", "confirmed": "on"}
    operator.post(f"{TARIFFS}{version.pk}/change/", form)
    operator.post(TARIFFS, {"action": "delete_selected", "_selected_action": version.pk, "post": "yes"})
    assert operator.post(f"{TARIFFS}{version.pk}/delete/", {"post": "yes"}).status_code == 403
    earlier = f"{TARIFFS}{version.pk}/history/{version.history.earliest().pk}/"
    assert (operator.get(earlier).status_code, operator.post(earlier, form).status_code) == (200, 403)
    stored = TariffVersion.objects.get(pk=version.pk)
    assert (stored.source, stored.cause, stored.confirmed) == (version.source, version.cause, True)


def test_a_tariff_goes_with_its_last_version_unless_another_falls_back_on_it(operator, version):
    fallback = TariffVersion.objects.get(tariff=version.terms.fallback)
    assert operator.post(f"{TARIFFS}{fallback.pk}/delete/", {"post": "yes"}).status_code == 403
    operator.post(f"{TARIFFS}{version.pk}/delete/", {"post": "yes"})
    assert not Tariff.objects.filter(code="home-easy").exists()
    assert operator.user.username in operator.get(f"{TARIFFS}{version.pk}/history/").text


def test_confirming_what_the_page_lists_takes_it_off_the_page(operator):
    page = operator.get("/admin/assumed/").context
    assert len(page["rates"]) + len(page["versions"]) == len(assumed_values()) and len(page["placeholders"]) == 3
    rates = [rate for rate, _name, _value in page["rates"]]
    for path, rows in (("/admin/contracts/rate/", rates), (f"{TARIFFS}?assumed=1", page["versions"])):
        operator.post(path, {"action": "confirm", "_selected_action": [row.pk for row in rows]})
        assert rows[0].history.latest().history_user == operator.user
    operator.post("/admin/contracts/supplier/1/change/", SUPPLIER | {"tax_id": made_up_tax_id(1)})
    operator.post(STEPS, {"action": "confirm", "_selected_action": [step.pk for step in page["steps"]]})
    left = operator.get("/admin/assumed/").context
    assert assumed_values() == [] and not any(left[name] for name in ("rates", "versions", "steps", "placeholders"))


def test_a_reminder_steps_amount_is_typed_in_euros(operator):
    step = ReminderStep.objects.first()
    assert 'value="5.00"' in operator.get(f"{STEPS}{step.pk}/change/").text
    operator.post(f"{STEPS}{step.pk}/change/", {"days_overdue": 7, "minimum": "12.50", "days_to_pay": 10})
    assert ReminderStep.objects.first().minimum == 1250
    assert operator.get(f"{STEPS}{step.pk}/history/{step.history.earliest().pk}/").status_code == 200


@pytest.mark.parametrize("language", ["el", "en"])
def test_a_rate_is_read_day_first_with_either_decimal_mark(operator, language):
    form, headers = {"name": "etmear", "valid_from": "03/04/2027"}, {"Accept-Language": language}
    assert "value" in errors(operator.post("/admin/contracts/rate/add/", form | {"value": "a lot"}, headers=headers))
    operator.post("/admin/contracts/rate/add/", form | {"value": "0,018"}, headers=headers)
    assert Rate.objects.get(valid_from=date(2027, 4, 3)).value == "0.018"


def test_a_months_figure_is_published_once_and_a_slip_is_refused(operator):
    path, form = "/admin/market/monthfigure/add/", {"month": "2026-01-15", "known_from": "2026-02-01"}
    assert "is not a ΤΕΑ" in errors(operator.post(path, form | {"price": "11236"}))["price"]
    for _click in range(2):
        assert operator.post(path, form | {"price": "112.36"}).status_code == 302
    figure = MonthFigure.objects.get()
    assert (figure.month, figure.eur_per_mwh) == (date(2026, 1, 1), Decimal("112.36"))
    assert Event.objects.get(kind="tea.published").actor == operator.user.username


def test_a_profile_is_checked_as_a_layout_and_can_be_used(operator):
    path = "/admin/metering/intervalprofile/add/"
    form = {"name": "Sample", "unit": "W", "stamps": "end", "blanks": "zero", "minutes": "15"}
    form |= {"time_columns": "Date\r\nTime", "where": "kind = use"}
    assert "timezone" in errors(operator.post(path, form | {"timezone": "Nowhere"}))
    operator.post(path, form | {"timezone": "UTC"})
    assert layout_named("Sample") == Layout(
        unit="W",
        stamps="end",
        blanks="zero",
        minutes=15,
        timezone="UTC",
        time_columns=("Date", "Time"),
        where={"kind": "use"},
    )
    assert "unit: kWh → W" in operator.user.logentry_set.get().change_message


def test_rates_are_shown_in_words_with_the_language_s_decimal_mark(operator):
    assert RATE_NAMES.keys() == KINDS.keys()
    greek = {"accept-language": "el"}
    page = operator.get("/admin/contracts/rate/?name__exact=distribution_power", headers=greek).text
    assert "Δίκτυο Διανομής, ισχύς" in page and "10,693 €/kVA" in page and "10.693 €/kVA</" not in page
    assert "Νυχτερινό ωράριο · night_hours" in operator.get("/admin/contracts/rate/add/", headers=greek).text


def test_a_form_with_mistakes_says_so_in_greek(operator):
    page = operator.post("/admin/contracts/rate/add/", {}, headers={"accept-language": "el"}).text
    assert "Διορθώστε τα παρακάτω λάθη." in page
