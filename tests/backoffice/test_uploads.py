import os

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from revma.backoffice.listing import url
from revma.backoffice.stash import safe_name, sweep_uploads
from revma.intake.kinds import KINDS
from revma.metering.models import IntervalDay, IntervalProfile, Reading
from tests.backoffice.office import errors, send, signed_in
from tests.making import open_account

READINGS = "Παροχή;Ημερομηνία;Ένδειξη\r\n300000001;31/01/2026;1.234,5\r\n"


@pytest.fixture(autouse=True)
def _account(prices):
    open_account(supply="300000001")


def check(client, kind, text, name="file.csv", encoding="utf-8", **options):
    return send(client, url("upload", kind), upload=SimpleUploadedFile(name, text.encode(encoding)), **options)


def kept(settings):
    return sorted(path.name for path in settings.REVMA_DATA.rglob("*") if path.is_file())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1253"])
def test_a_file_is_stored_only_when_its_preview_is_confirmed(
    operator, settings, django_capture_on_commit_callbacks, encoding
):
    upload = check(operator, "readings", READINGS, "ενδείξεις.csv", encoding).context["upload"]
    assert (upload.added, Reading.objects.count(), kept(settings)) == (1, 0, ["upload.json", "ενδείξεις.csv"])
    with django_capture_on_commit_callbacks(execute=True):
        send(operator, url("confirm-upload", upload.id))
    assert (Reading.objects.get().day_wh, kept(settings)) == (1_234_500, ["upload.json"])
    assert "already been imported" in send(operator, url("confirm-upload", upload.id)).text


def test_every_bad_row_is_listed_and_nothing_can_be_stored(operator):
    response = check(operator, "readings", READINGS + "399999999;31/01/2026;5\r\n300000001;<b>soon;5\r\n")
    upload = response.context["upload"]
    assert [(bad.row, bad.column) for bad in upload.bad_rows] == [(3, "supply"), (4, "date")]
    assert "<b>soon" not in response.text
    assert b"399999999" in operator.get(url("checked-upload", upload.id), {"format": "csv"}).getvalue()
    send(operator, url("confirm-upload", upload.id))
    assert not Reading.objects.exists()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("text", ["", "PK\x03\x04 not a workbook"])
def test_an_unreadable_file_of_any_kind_is_named_as_a_problem(operator, kind, text):
    assert check(operator, kind, text, "odd.xlsx").context["upload"].bad_rows[0].file == "odd.xlsx"


def test_wrong_options_are_mended_without_sending_the_file_again(operator):
    open_account(supply="300000002", interval_meter=True)
    table = "When,Load\n" + "".join(f"2026-01-05 {hour:02}:00,500\n" for hour in range(24))
    layout = {
        "supply": "300000002",
        "time_column": "When",
        "value_column": "Load",
        "unit": "Wh",
        "save_profile": "Mine",
    }
    refused = check(operator, "intervals", table, **layout, timezone="Mars")
    assert list(errors(refused)) == ["timezone"]
    upload = send(operator, refused.context["form"].posts_to, **layout).context["upload"]
    assert not IntervalProfile.objects.exists()
    send(operator, url("confirm-upload", upload.id))
    assert (IntervalDay.objects.get().wh, IntervalProfile.objects.get().name) == (12_000, "Mine")


def test_an_upload_belongs_to_whoever_sent_it(operator):
    upload = check(operator, "readings", READINGS).context["upload"]
    assert "no longer kept" in send(signed_in(), url("confirm-upload", upload.id)).text
    assert not Reading.objects.exists()


def test_files_go_when_discarded_or_a_day_old(operator, settings):
    discarded, old, _new = (check(operator, "readings", READINGS, f"{n}.csv").context["upload"] for n in range(3))
    send(operator, url("discard-upload", discarded.id))
    os.utime(old.folder, (0, 0))
    sweep_uploads()
    assert kept(settings) == ["2.csv", "upload.json"]


@pytest.mark.parametrize(
    ("given", "safe"),
    [("../../a.csv", "a.csv"), ("C:\\b\\a.csv", "a.csv"), ("..", "file"), ("a\0<b>.csv", "a__b_.csv")],
)
def test_a_files_name_cannot_lead_anywhere(given, safe):
    assert safe_name(given) == safe


@pytest.mark.parametrize("language", ["el", "en"])
def test_a_problem_names_the_pages_field_and_not_a_commands_flag(operator, language):
    operator.cookies["django_language"] = language
    open_account(supply="300000002", interval_meter=True)
    response = check(operator, "intervals", "supply,start,kwh\n300000002,2026-01-05 00:00,1\n")
    upload, labels = response.context["upload"], {each.name: str(each.label) for each in KINDS["intervals"].options}
    assert labels["minutes"] in upload.bad_rows[0].cause
    assert labels["unit"] in errors(check(operator, "intervals", "a", value_column="Load (kW)"))["unit"]
    assert upload.reworded("“--unit” is no number") == "“--unit” is no number"


def test_doubtful_values_are_shown_with_the_figures_and_stored_only_after_a_tick(operator):
    page = check(operator, "readings", "supply;date;day;<b>Remark\r\n300000001;31/01/2026;900000;made up\r\n")
    upload = page.context["upload"]
    assert all(text in page.text for text in ("900,000&nbsp;kWh", "&lt;b&gt;Remark", "since 31/12/2025", "checkbox"))
    for ticked in ({}, {"meant": "the doubts of another file"}):
        assert "Look at the doubtful values" in send(operator, url("confirm-upload", upload.id), **ticked).text
    assert not Reading.objects.exists()
    send(operator, url("confirm-upload", upload.id), meant=upload.doubts_key)
    assert Reading.objects.get().day_wh == 900_000_000
