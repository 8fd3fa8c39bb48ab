from io import StringIO

import pytest
from django.core.exceptions import ValidationError
from django.core.management import call_command
from stdnum import iso11649

from revma.contracts import identifiers
from revma.contracts.catalogue import assumed_values
from revma.contracts.models import Rate, TariffVersion
from revma.contracts.shipping import install_shipped
from revma.core.refusals import Refused
from tests.billing.running import d, run
from tests.commands import command, refusal
from tests.making import open_account
from tests.pricing.pure import flat_tariff

pytestmark = pytest.mark.django_db


@pytest.fixture
def file(tmp_path):
    def write(source, encoding="utf-8"):
        (tmp_path / "flat.toml").write_bytes(source.encode(encoding))
        return tmp_path / "flat.toml"

    return write


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1253"])
def test_a_tariff_saved_on_windows_is_the_same_tariff(file, encoding):
    command("import_tariff", file(flat_tariff()))
    assert "1 already there" in command("import_tariff", file(flat_tariff().replace("\n", "\r\n"), encoding))


def test_a_bad_tariff_is_refused_with_the_file_the_key_and_the_reason(file):
    assert "flat.toml: fixed_per_30_days: must be a number" in refusal("import_tariff", file(flat_tariff(fixed='"5"')))
    assert "no tariff other" in refusal("import_tariff", file(flat_tariff(more='term_months = 12\nfallback = "other"')))
    assert "absent.toml: cannot be read" in refusal("import_tariff", "absent.toml")


def test_a_version_can_be_edited_until_a_bill_uses_it(file):
    command("import_tariff", file(flat_tariff("0.1")))
    assert "1 changed" in command("import_tariff", file(flat_tariff("0.2")))
    open_account("flat")
    run("2026-01-31")
    assert "Bills have used flat 2024-01-01" in refusal("import_tariff", file(flat_tariff("0.3")))
    with pytest.raises(Refused):
        TariffVersion.objects.get(tariff="flat").delete()
    assert "1 added" in command("import_tariff", file(flat_tariff("0.3", valid_from="2026-03-01")))


def test_the_deployment_check_lists_assumed_values_until_they_are_confirmed():
    def warnings():
        out = StringIO()
        call_command("check", "--deploy", "--tag=revma", stdout=out, stderr=out)
        return out.getvalue()

    assert "rate days_to_pay 2000-01-01: 20 days" in warnings()
    assert "tariff protect-4-business-l 2024-01-01: valid_from" in warnings()
    Rate.objects.update(assumed=False), TariffVersion.objects.update(confirmed=True)
    assert assumed_values() == []
    assert "revma.W001" not in warnings()


def test_migrating_again_keeps_what_operators_changed_or_removed():
    rate = Rate.objects.get(name="etmear")
    rate.value = "0,02"
    rate.save()
    Rate.objects.get(name="transmission", customer_class="household", valid_from=d("2026-03-01")).delete()
    count = Rate.objects.count()
    install_shipped()
    assert (Rate.objects.count(), Rate.objects.get(name="etmear").value) == (count, "0.02")


def test_a_rate_that_cannot_be_read_is_not_stored():
    with pytest.raises(ValidationError, match="not a number"):
        Rate.objects.create(name="etmear", valid_from=d("2027-01-01"), value="1e3")


@pytest.mark.parametrize(
    ("read", "typed", "stored"),
    [
        (identifiers.supply_number, "1 23456789-01 2", "123456789"),
        (identifiers.tax_id, "EL 090000045", "090000045"),
        (identifiers.tax_id, "90000045", "090000045"),
        (identifiers.mobile, "0030 694 000 0001", "+306940000001"),
        (identifiers.mobile, "306940000001", "+306940000001"),
        (identifiers.iban, "gr16 0110 1250 0000 0001 2300 695", "GR1601101250000000012300695"),
    ],
)
def test_identifiers_have_one_stored_form(read, typed, stored):
    assert read(typed) == stored


@pytest.mark.parametrize(
    ("read", "typed"),
    [
        (identifiers.supply_number, "1234567890"),
        (identifiers.tax_id, "090000046"),
        (identifiers.tax_id, "000000000"),
        (identifiers.mobile, "2101234567"),
        (identifiers.iban, "GR1701101250000000012300695"),
    ],
)
def test_bad_identifiers_are_refused(read, typed):
    with pytest.raises(ValueError, match=typed):
        read(typed)


def test_a_payment_code_is_valid_and_names_its_account():
    code = identifiers.payment_code("123450", 42)
    assert (len(code), iso11649.is_valid(code)) == (25, True)
    assert [identifiers.account_id_of(iso11649.format(code), prefix) for prefix in ("123450", "543210")] == [42, None]
