from revma.metering.models import Reading
from tests.making import open_account


def test_an_import_answers_with_its_figures_and_doubts_or_if_strict_refuses(api):
    supply = open_account().supply.number
    files = {"in.csv": f"supply,date,day,remark\n{supply},2026-01-31,900000.5,made up\n"}
    refused = api.upload("readings", files, 422, strict=True)["errors"]
    assert [(each["row"], each["field"]) for each in refused] == [(2, "day")]
    items = [{"supply": supply, "date": "2026-01-31", "day_kwh": "900000"}]
    assert api.post("readings", 422, readings=items, strict=True)["errors"][0]["field"] == "readings[0].day_kwh"
    assert not Reading.objects.exists()
    taken, days = api.upload("readings", files), {"days": 1, "first_day": "2026-01-31", "last_day": "2026-01-31"}
    assert taken["read"] == {"rows": 1, **days, "kwh": "900000.5", "euros": None}
    assert taken["left_out"] == [{"file": "in.csv", "columns": ["remark"]}]
    assert (taken["added"], taken["doubt_count"], taken["doubts"][0]["message"]) == (1, 1, refused[0]["message"])
    assert api.post("readings", readings=items, dry_run=True)["read"]["rows"] == 1
