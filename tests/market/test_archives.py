from datetime import date

import pytest

from revma.core.importing import BadFiles
from revma.market.models import PriceDay
from revma.market.readers import files, formats
from tests.market.files import (
    a44,
    archive,
    doubted,
    imbabe,
    import_prices,
    import_uplift,
    results,
    results_name,
    save,
    series,
    stored,
    told,
    workbook,
)

pytestmark = pytest.mark.django_db
DAY, NEXT = date(2026, 1, 15), date(2026, 1, 16)
GOOD, INTRADAY = results(DAY, 100), results(DAY, 55, market="IDA2")
TABLE = "start,eur_per_mwh\n2026-01-16 10:00,55\n"
INTRADAY_A44 = a44(series(NEXT, {1: 55})).replace(
    "<curveType>", "<contract_MarketAgreement.type>A07</contract_MarketAgreement.type><curveType>"
)
OTHERS = {
    "20260115_EL-IDA1_Results_EN_v01.xlsx": INTRADAY[:500],
    "renamed.xlsx": INTRADAY,
    "Intraday/prices.csv": TABLE,
    "series.xml": INTRADAY_A44,
    "20260115_EL-DAM_AggrCurves_EN_v01.xlsx": "not opened",
    "20260112_IMBABE_01.xlsx": imbabe(DAY),
    "READ ME.txt": "Prices, 2026\n",
    "about.txt": "These files hold the prices of one year.\n",
    "members.xlsx": workbook([["Member", "Since"], ["Made-up Power", 2020]]),
    "index.xml": "<files><file/></files>",
    "terms.zip": archive({"terms.pdf": ""}),
    "__MACOSX/._day.xlsx": "litter",
}


def test_folders_and_nested_archives_are_searched(tmp_path):
    inner = archive({results_name(DAY): GOOD})
    save(tmp_path, "2026.zip", archive({"01/january.zip": inner, "../next.xlsx": results(NEXT, 2)}))
    save(tmp_path, "~$open.xlsx", "lock")
    import_prices(tmp_path)
    sources = {f"2026.zip/01/january.zip/{results_name(DAY)}", "2026.zip/../next.xlsx"}
    assert set(PriceDay.objects.values_list("source", flat=True)) == sources


@pytest.mark.parametrize("packed", [True, False])
def test_what_is_something_else_is_passed_over_with_a_remark(tmp_path, packed):
    members = {"EL-DAM-IDAs/day.xlsx": GOOD, **OTHERS}
    for name, content in {"year.zip": archive(members)}.items() if packed else members.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        save(tmp_path, name, content)
    report = import_prices(tmp_path / "year.zip" if packed else tmp_path, strict=True)
    assert (report.added, stored(DAY).mean) == (1, 100)
    counts = {each.message.split(":")[0]: each.facts["count"] for each in report.problems.remarks}
    assert counts == {
        "Passed over, as of the intraday market": 4,
        "Passed over, as holding something else": 7,
        "Passed over, as hidden or left by a program": 1,
    }


def test_each_import_passes_over_the_others_files(tmp_path):
    both = save(tmp_path, "a.zip", archive({results_name(DAY): GOOD, "20260112_IMBABE_01.xlsx": imbabe(DAY)}))
    assert results_name(DAY) in told(import_uplift(both))


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        (results_name(NEXT), GOOD[:3000], "damaged"),
        (results_name(NEXT), "Service unavailable", "header"),
        (results_name(NEXT), INTRADAY, "IDA2"),
        ("16.xlsx", GOOD[:3000], "damaged"),
        ("16.xlsx", "<html><body>Sorry</body></html>", "not a document"),
        ("16.xlsx", results(NEXT, [1] * 95), "every period"),
        ("16.xlsx", results(NEXT, 1, zone="Cyprus"), "another bidding zone"),
        ("16.xml", a44(series(NEXT, {1: 1}))[:-30], "well-formed"),
        ("16.csv", TABLE.replace("55", "x"), "row 2"),
        ("16.csv", TABLE.replace("start", "when"), "column is missing"),
        ("16.csv", TABLE.partition("\n")[2], "header"),
        ("16.zip", archive({"day.xlsx": GOOD})[:3000], "damaged"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "file",
)
def test_a_damaged_member_is_named_and_never_passed_over(tmp_path, name, content, cause):
    with pytest.raises(BadFiles, match=rf"a\.zip/{name}.*{cause}"):
        import_prices(save(tmp_path, "a.zip", archive({"good.xlsx": GOOD, name: content})))


def test_a_member_that_fails_its_checksum_is_named(tmp_path):
    packed = bytearray(archive({"day.xlsx": GOOD}))
    packed[2000] ^= 1
    with pytest.raises(BadFiles, match=r"a\.zip/day\.xlsx: The archive is damaged"):
        import_prices(save(tmp_path, "a.zip", bytes(packed)))


def test_what_may_hold_prices_and_cannot_be_opened_is_doubted(tmp_path):
    members = {"day.xlsx": GOOD, results_name(NEXT) + ".part": "", "february.7z": ""}
    assert "Such files: 2" in doubted(import_prices(save(tmp_path, "a.zip", archive(members))))


@pytest.mark.parametrize("content", [archive(OTHERS), INTRADAY, INTRADAY_A44], ids=["archive", "workbook", "xml"])
def test_intraday_prices_alone_are_refused(tmp_path, content):
    with pytest.raises(BadFiles, match=r"intraday|IDA2"):
        import_prices(save(tmp_path, "given", content))


@pytest.mark.parametrize(
    ("limit", "most"), [("MOST_DEPTH", 1), ("MOST_MEMBERS", 2), ("MOST_UNZIPPED", 200_000), ("_MOST_LISTING", 100)]
)
def test_an_archive_past_a_limit_is_refused_before_any_of_it_is_read(tmp_path, monkeypatch, limit, most):
    monkeypatch.setattr(files, limit, most)
    monkeypatch.setattr(formats, "_prices", lambda *_: pytest.fail("a member was read"))
    with pytest.raises(BadFiles, match="An archive may hold"):
        import_prices(save(tmp_path, "a.zip", archive({"a.csv": TABLE, "b.zip": archive({"c.csv": " " * 200_000})})))


@pytest.mark.parametrize(("limit", "most"), [("limits.ROWS", 1500), ("_ANY_RATIO_BYTES", 0)])
def test_blank_rows_are_limited_across_an_archive(tmp_path, monkeypatch, limit, most):
    monkeypatch.setattr(f"revma.market.readers.files.{limit}", most)
    monkeypatch.setattr(files, "_MOST_RATIO", 2)
    with pytest.raises(BadFiles, match="rows of text in all"):
        import_prices(save(tmp_path, "a.zip", archive(dict.fromkeys(("a.csv", "b.csv"), TABLE + ",\n" * 1000))))


def test_a_member_that_is_too_large_is_not_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MOST_IN_ONE", 20_000)
    with pytest.raises(BadFiles, match=r"(?s)day\.xlsx: The file is larger.*long\.csv: The file is larger"):
        import_prices(save(tmp_path, "a.zip", archive({"day.xlsx": GOOD, "long.csv": " " * 20_001})))
