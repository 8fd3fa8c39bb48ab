from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.utils import translation
from hypothesis import given, strategies

from revma.backoffice import formats
from revma.backoffice.fields import DayField, NumberField
from revma.backoffice.formats import prose
from revma.core.arguments import Cents, Number, WattHours

LANGUAGES = pytest.mark.parametrize("language", ["el", "en"])


@LANGUAGES
@pytest.mark.parametrize(
    "typed", ["1.234,56", "1,234.56", "1234,56", "1234.56", " 1 234,56 ", "1.234,56 €", "€1234.56"]
)
def test_an_amount_is_read_alike_in_both_languages(language, typed):
    with translation.override(language):
        assert NumberField(Cents("")).clean(typed) == 123456


@LANGUAGES
@pytest.mark.parametrize("typed", ["1.234", "1,234"])
def test_a_count_that_reads_two_ways_is_asked_for_again(language, typed):
    with translation.override(language), pytest.raises(ValidationError, match=r"1234 .* 1[.,]2340"):
        NumberField(WattHours("")).clean(typed)


@pytest.mark.parametrize(("language", "whole", "doubtful"), [("el", "1.234", "1,234"), ("en", "1,234", "1.234")])
def test_three_decimals_of_a_euro_are_thousands_only_with_the_languages_own_mark(language, whole, doubtful):
    with translation.override(language):
        assert NumberField(Cents("")).clean(whole) == 123400
        for typed in (doubtful, "1.500", "1,500"):
            with pytest.raises(ValidationError):
                NumberField(Cents("")).clean(typed)


@pytest.mark.parametrize("typed", ["abc", "1,2,3", "-5", "12,3456", "1e99", "NaN", "5 $", "\0", "9" * 400])
def test_what_is_not_an_amount_is_refused(typed):
    with pytest.raises(ValidationError):
        NumberField(Cents("")).clean(typed)


@LANGUAGES
@given(strategies.integers(0, 10**9))
def test_a_stored_value_comes_back_from_its_box_unchanged(language, value):
    factor = NumberField(Number("", places=4, most=10))
    with translation.override(language):
        for field, stored in (
            (NumberField(WattHours("")), value),
            (NumberField(Cents("")), value),
            (factor, Decimal(value % 10**4) / 1000),
        ):
            assert field.clean(field.prepare_value(stored)) == stored


@LANGUAGES
@pytest.mark.parametrize("typed", ["03/02/2026", "3/2/2026", "3.2.2026", "2026-02-03", "3/2/26"])
def test_the_day_comes_first_in_both_languages(language, typed):
    with translation.override(language):
        assert DayField("").clean(typed) == date(2026, 2, 3)


@pytest.mark.parametrize("typed", ["31/02/2026", "02/13/2026", "1/1/9999", "soon"])
def test_a_day_that_does_not_exist_is_refused(typed):
    with pytest.raises(ValidationError):
        DayField("").clean(typed)


def test_a_date_inside_a_files_name_is_left_as_it_is():
    assert prose("grid-2026-12-24-4, 2026-12-20.jpg, 2026-12-20.") == "grid-2026-12-24-4, 2026-12-20.jpg, 20/12/2026."


def test_greek_pages_write_numbers_and_the_domains_messages_the_greek_way():
    with translation.override("el"):
        assert formats.euros(-123456) == "−1.234,56\u00a0€"
        assert formats.prose("“2026-01-31” A-2026-0000012: 1234.50 € on 2026-01-31") == (
            "“2026-01-31” A-2026-0000012: 1.234,50\u00a0€ on 31/01/2026"
        )
