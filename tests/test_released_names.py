"""What has moved or been renamed is still found where it was."""

import pytest
from django.apps import apps
from django.core.management import load_command_class


@pytest.mark.parametrize(
    ("label", "name"),
    [("billing.Basis", "PriceList"), ("payments.Plan", "InstalmentPlan"), ("contracts.standing", "BillingState")],
)
def test_a_renamed_model_answers_to_its_released_label(label, name):
    assert apps.get_model(label).__name__ == name


@pytest.mark.parametrize(
    ("package", "name"),
    [
        ("billing", "cancel_bill"),
        ("contracts", "import_tariff"),
        ("insight", "erase_customer"),
        ("insight", "export_customer"),
        ("insight", "record_origin_guarantees"),
        ("market", "publish_tea"),
        ("metering", "fill_gap"),
    ],
)
def test_a_command_is_in_its_released_module(package, name):
    assert load_command_class(f"revma.{package}", name).help
