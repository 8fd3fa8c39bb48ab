"""Explanations keep their parts, and formulas and discounts say what they are."""

from pathlib import Path

import msgspec
import polib
import pytest

from revma.core.catalogues import catalogue_paths
from revma.pricing.greek import greek_figures, in_greek
from revma.pricing.lines import Code, Line
from revma.pricing.quotes import Index
from revma.pricing.words import listed, negated, pieces, read_parts, say, worded, write_parts
from tests.pricing.pure import JANUARY, catalogue

GREEK = {text.msgid: text.msgstr for path in catalogue_paths() for text in polib.pofile(str(path)) if not text.msgctxt}
SUM = (
    "2 + "
    + say("the minimum, as {} = {}", say("{} × {} days / {}", "1500.50", 31, 30), 7)
    + "; 7 ≤ 9; "
    + say("put right")
)


def greek(words):
    return greek_figures(worded(words.parts, GREEK.__getitem__))


def test_words_read_as_english_and_can_be_worded_again_after_they_are_stored():
    assert SUM == read_parts(write_parts(SUM)) == "2 + the minimum, as 1500.50 × 31 days / 30 = 7; 7 ≤ 9; put right"
    assert (
        greek(read_parts(write_parts(SUM))) == "2 + το ελάχιστο, καθώς 1.500,50 × 31 ημέρες / 30 = 7 | 7 ≤ 9 | διόρθωση"
    )
    assert (read_parts(write_parts("1 + 2")), write_parts("")) == ("1 + 2", "[]")


def test_only_the_formula_is_negated_and_its_remarks_keep_their_parts():
    assert pieces(SUM) == ["2 + the minimum, as 1500.50 × 31 days / 30 = 7", "7 ≤ 9", "put right"]
    taken_off = negated(SUM, say("cancels {}", "A-2026-0000001"))
    assert greek(taken_off).endswith("/ 30 = 7) | 7 ≤ 9 | διόρθωση | ακύρωση A-2026-0000001")
    assert (negated("1 + 2; so"), listed(" + ", [])) == ("−(1 + 2); so", "")


def test_a_line_is_plain_data_with_its_parts_beside_the_english():
    line, bare = Line(Code.FIXED, JANUARY, 1, SUM), Line(Code.FIXED, JANUARY, 1, "1 × 1")
    assert msgspec.json.decode(msgspec.json.encode(line), type=Line) == line
    assert (line.explanation, greek(line.words), bare.parts, bare.words) == (SUM, greek(SUM), "", "1 × 1")


def test_every_message_that_bills_have_stored_keeps_its_greek():
    stored = Path(__file__).with_name("stored-messages.txt").read_text("utf-8").splitlines()
    assert [message for message in stored if not GREEK.get(message)] == []


@pytest.mark.parametrize(
    ("english", "expected"),
    [
        ("1234567.8900 on 2026-01-31, in 2026-01, at 02:00", "1.234.567,8900 on 31/01/2026, in 01/2026, at 02:00"),
        (
            "−(5.00 × 31 days / 30); A-2026-0000001 not paid on time",
            "−(5,00 × 31 ημέρες / 30) | A-2026-0000001 χωρίς εμπρόθεσμη εξόφληση",
        ),
    ],
)
def test_the_first_releases_prose_is_still_put_into_greek(english, expected):
    assert in_greek(english) == expected


def described(code):
    (tariff,) = catalogue().tariffs[code]
    formulas = [(each.words(), *each.meanings(), *each.table_notes()) for each in tariff.energy]
    return [text for each in formulas for text in each] + [each.words() for each in tariff.discounts.given().values()]


def test_each_formula_and_discount_says_what_it_is():
    assert described("home-easy") == [
        "0.076 + 1.18 × max(0, ΤΕΑ − 0.045)",
        "The mean day-ahead price (ΤΕΑ) of the days billed, known once they are over.",
    ]
    assert described("home-index")[-3:] == [
        "A welcome gift of 5 € per 30 days, for the first 360 days.",
        "5% off energy while you also buy gas at the premises.",
        "5% of a clearing bill's energy back on a later bill, if you pay on time.",
    ]
    assert described("maxi-business-1-save") == [
        "0.159",
        "1.21 × (ΤΕΑ + uplift) + 0.070",
        "The day-ahead price (ΤΕΑ) of the days billed, weighted by low-voltage load.",
        "The uplift is the system operator's mean charge for the same days, two weeks earlier.",
        "Where the formula adds the uplift, read the first column as ΤΕΑ and uplift together.",
        "0.060 €/kWh off in advance, taken back if the bill is paid late.",
    ]
    assert described("happy-hour-business-l") == [
        "1.28 × ΤΕΑ + 0.0635",
        "The day-ahead price (ΤΕΑ) of each hour of use. It may be negative.",
        "Energy is free for 3 consecutive hours a day: 12:00–15:00, unless others are announced.",
    ]
    assert described("special-home")[0] == "0.095 + [1.22 × (ΤΕΑ₁ − L) + 1.22 × (ΤΕΑ₁ − ΤΕΑ₂)] (L = 0.055 … 0.065)"
    for text in (text for code in catalogue().tariffs for text in described(code)):
        assert not hasattr(text, "parts") or greek(text) != greek_figures(text)


def test_each_formula_says_what_it_needs_of_the_market():
    formulas = {code: versions[0].energy[-1] for code, versions in catalogue().tariffs.items()}
    needs = {
        code: (each.index_of_use, each.monthly, each.follows_from and str(each.follows_from))
        for code, each in formulas.items()
    }
    assert needs["home-easy"] == (Index.PERIOD_MEAN, False, "0.045")
    assert needs["home-index"] == (Index.MONTH, True, None)
    assert needs["special-home"] == (None, True, None)


def test_a_gift_frozen_within_its_days_never_ends_and_after_them_is_none():
    discounts = catalogue().tariffs["home-index"][0].discounts
    assert (discounts.welcome_gift.frozen_at(359).days > 36500, discounts.welcome_gift.frozen_at(360)) == (True, None)
    assert discounts.dual_energy.frozen_at(9999) is discounts.dual_energy
