"""The logo, the fuel mix and the fault line, as staff enter them."""

import struct

import pytest

from revma.billing.basis import has_logo
from revma.billing.models import FuelMix, Stationery
from revma.contracts.models import Notice
from revma.contracts.notices import write_notice
from revma.core.arguments import Upload
from revma.core.refusals import Refused
from revma.documents.bills import bill_pdf
from revma.documents.logo import remove_logo, set_logo
from revma.documents.pictures import fitted_png
from revma.documents.printing import bundle_pdf, make_bundle
from revma.sample.stationery import LOGO
from tests.backoffice.office import signed_in
from tests.commands import command, refusal
from tests.documents.billed import MARCH_END, issue
from tests.making import open_account

pytestmark = pytest.mark.django_db

PNG = fitted_png(LOGO, 20, 20)


def jpeg(width=8, height=8):
    """Mid-grey: its tables have one code each, and its one block says “no change, and nothing more”."""

    def segment(marker, content):
        return struct.pack(">BBH", 0xFF, marker, len(content) + 2) + content

    tables = (segment(0xC4, bytes([kind, 1, *[0] * 16])) for kind in (0x00, 0x10))
    frame = segment(0xC0, struct.pack(">BHH", 8, height, width) + b"\1\1\x11\0")
    scan = segment(0xDA, b"\1\1\0\0\x3f\0") + b"\x3f"
    return b"".join([b"\xff\xd8", segment(0xDB, b"\0" + b"\1" * 64), frame, *tables, scan, b"\xff\xd9"])


def svg(content):
    return f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 9 9">{content}</svg>'.encode()


def has_picture(pdf):
    return b"/Image" in pdf.replace(b"/ImageB", b"").replace(b"/ImageC", b"")


@pytest.mark.parametrize("content", [PNG, jpeg(), LOGO], ids=["png", "jpeg", "svg"])
def test_a_logo_is_kept_at_the_size_that_it_prints(content):
    set_logo(upload=Upload("logo", content))
    width, height = struct.unpack(">II", bytes(Stationery.get().logo.png)[16:24])
    assert width <= 662
    assert 150 <= height <= 154


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"GIF89a", "not a PNG, JPEG or SVG"),
        (b"<html/>", "not a PNG, JPEG or SVG"),
        (PNG[:200], "cannot be drawn"),
        (jpeg()[:30], "damaged"),
        (jpeg(9000, 8000), "9000 × 8000 pixels"),
        (PNG[:16] + struct.pack(">II", 9000, 8000) + PNG[24:], "9000 × 8000 pixels"),
        (svg('<path d="M0 0h9v9z" fill="white"/>'), "Nothing of it shows"),
        (svg("<script/>"), "plain drawing"),
        (svg('<image href="other.png"/>'), "plain drawing"),
        (svg('<use href="other.svg#a"/>'), "plain drawing"),
        (b'<!DOCTYPE svg [<!ENTITY a "b">]>' + svg("<text>&a;</text>"), "plain drawing"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_logo_that_would_not_print_is_refused(content, reason):
    with pytest.raises(Refused, match=f"^mine: .*{reason}"):
        set_logo(upload=Upload("mine", content))
    assert not has_logo()


@pytest.mark.usefixtures("office")
def test_bills_and_letters_carry_the_logo_until_it_is_removed():
    account = open_account(email="customer@example.invalid")
    set_logo(upload=Upload("logo.png", PNG))
    assert has_logo()
    bill = issue(account)
    write_notice(account=open_account(), kind=Notice.Kind.REMINDER, key="k", on=MARCH_END, subject="Made up", text="")
    bundle = make_bundle(on=MARCH_END)
    assert has_picture(bundle_pdf(bundle))
    remove_logo(on=MARCH_END)
    assert [has_picture(each) for each in (bill_pdf(bill), bundle_pdf(bundle))] == [True, False]


def test_a_fuel_mix_adds_up_and_is_of_a_year_that_has_ended():
    def given(year, gas):
        shares = ("--wind", "40.2", "--natural-gas", gas)
        return "set_fuel_mix", year, "250.5", *shares, "--on", "2026-03-31"

    assert "add up to 90.20" in refusal(*given("2025", "50"))
    assert "2026 has not ended" in refusal(*given("2026", "60"))
    command(*given("2025", "60"))
    command(*given("2025", "59.8"))
    assert list(FuelMix.objects.values_list("shares", "co2")) == [({"wind": 40_20, "natural_gas": 59_80}, 250_500)]
    assert "not a phone number" in refusal("set_fault_line", "none")
    page = signed_in().get("/stationery/").text
    assert all(each in page for each in ("Wind 40.2% · Natural gas 59.8%", "250.5", "800 400 4000"))
