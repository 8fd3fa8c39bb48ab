"""The allowed codes, and changing the mapping at each door."""

import json
import re
from io import StringIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from lxml import html

from revma.access.roles import Role
from revma.backoffice.listing import url
from revma.core.refusals import Refused
from revma.documents.checks import check_mydata_mapping
from revma.documents.models.codes import MappingVersion
from revma.documents.mydata.allowed import INCOMES
from revma.documents.mydata.mapping import SHIPPED, as_toml, current_mapping, read_mapping, stored_mapping
from tests.api.calling import Caller
from tests.backoffice.office import cells, send, signed_in
from tests.commands import command, refusal

TEXT = SHIPPED.read_text("utf-8")
AS_RELEASED = re.sub(r'exemption = .*\n|\w+_income = "E3_881_00."\n', "", TEXT).replace("none = 7", "none = 8")
NOT_ALLOWED = "rows.excise.business_income cannot be E3_561_001 (category1_7) on type 1.1. Allowed: E3_881_001, "


def test_the_table_is_what_an_invoice_and_its_credit_note_both_allow(shared):
    published = json.loads((shared / "data/mydata/income-combinations.json").read_text("utf-8"))
    allowed = {kind: {name: set(codes or [None]) for name, codes in own.items()} for kind, own in published.items()}
    for invoice, services, credit in (("1.1", "2.1", "5.2"), ("11.1", "11.2", "11.4")):
        both = {name: codes & allowed[credit][name] for name, codes in allowed[invoice].items()}
        assert {name: set(codes) for name, codes in INCOMES[invoice].items()} == both
        assert all(set(codes) <= allowed[credit][name] for name, codes in INCOMES[services].items())


def test_a_released_file_loads_with_its_gaps_assumed_but_not_with_a_refused_code(db, settings, tmp_path):
    settings.REVMA_MYDATA_MAPPING = path = tmp_path / "mapping.toml"
    path.write_text(AS_RELEASED, "utf-8")
    assert current_mapping() == read_mapping(SHIPPED.read_bytes())
    path.write_text(AS_RELEASED.replace("assumed = true", ""), "utf-8")
    assert current_mapping().still_assumed == ["vat", "rows.excise", "rows.special_fee", "rows.third_parties"]
    path.write_text(AS_RELEASED.replace("other_taxes_", 'business_income = "E3_561_001"\nother_taxes_'), "utf-8")
    with pytest.raises(Refused, match=re.escape(NOT_ALLOWED)):
        current_mapping()
    assert NOT_ALLOWED in signed_in().get(url("mydata-codes")).text
    command("load_mydata_mapping", SHIPPED)
    assert current_mapping() == read_mapping(SHIPPED.read_bytes())


def test_a_combination_that_is_not_allowed_is_saved_at_no_door(db, tmp_path):
    codes = {"row": "excise", "category": "category1_7", "business_income": "E3_561_001", "retail_income": "E3_881_002"}
    assert NOT_ALLOWED in send(signed_in(), url("do-set_mydata_row"), **codes).text
    assert NOT_ALLOWED in str(Caller("accounting").post("mydata-mapping/rows", 422, **codes))
    assert "cannot be empty" in refusal("set_mydata_row", "excise", "category1_7")
    assert "Give one of: supply, regulated" in refusal("set_mydata_row", "other", "category1_95")
    assert "vat.by_percent.13 cannot be 3. Allowed: 2." in refusal("set_mydata_vat", "13", "3")
    for text, cause in {
        AS_RELEASED: "vat.none cannot be 8. Allowed: 7. vat.exemption cannot be empty",
        TEXT.replace('retail_credit = "11.4"', 'retail_credit = "5.1"'): "documents.retail_credit cannot be 5.1",
        TEXT.replace('"4" = 6', '"5" = 6'): "vat.by_percent cannot be 5",
        TEXT.replace('"4" = 6', '"snan" = 6'): "vat.by_percent",
        TEXT.replace("Εγγύηση", "\\uffff"): "rows.guarantee.comment",
        "a = " + "[" * 5000: "bad.toml cannot be used",
    }.items():
        (tmp_path / "bad.toml").write_text(text, "utf-8")
        assert cause in refusal("load_mydata_mapping", tmp_path / "bad.toml")
    assert not MappingVersion.objects.exists()


def test_an_accountant_changes_and_confirms_the_codes_on_the_page(db, tmp_path):
    operator, page = signed_in(), url("mydata-codes")
    assert "Confirm" not in html.fromstring(signed_in(Role.VIEWER).get(page).text).xpath("//main")[0].text_content()
    send(operator, url("do-confirm_mydata_codes"))
    assert check_mydata_mapping() == []

    change = html.fromstring(operator.get(page).text).xpath("//a[contains(@href, 'row=excise')]/@href")[0]
    form = dict(html.fromstring(operator.get(change).text).xpath("//main//form")[0].form_values())
    send(operator, change, **form | {"category": "category1_95", "business_income": "", "retail_income": ""})
    assert cells(operator.get(page))[2][1:5] == [
        *("category1_95 For information only", "–", "the bill's rate other tax 19", "assumed")
    ]
    assert Caller().get("mydata-mapping")["assumed"] == ["rows.excise"]

    saved = operator.get(page, {"download": ""}).getvalue()
    call_command("export_mydata", "--mapping", output=tmp_path / "copy.toml", stderr=StringIO())
    assert (tmp_path / "copy.toml").read_bytes() == saved
    again = send(operator, url("do-load_mydata_mapping"), upload=SimpleUploadedFile("same.toml", saved))
    assert "says that already" in again.text
    assert [each.text.count("assumed") for each in MappingVersion.objects.order_by("pk")] == [0, 1]


def test_a_stored_mapping_keeps_awkward_text_and_places_a_line_code_that_is_newer():
    awkward = TEXT.replace("rows.guarantee", 'rows."Εγγύηση. \\"α\\""').replace("ΕΡΤ και", '<&> \\\\ \\" 😀')
    mapping = read_mapping(awkward.encode())
    assert stored_mapping(as_toml(mapping)) == mapping
    assert "consistency" in stored_mapping(as_toml(mapping).replace('"consistency", ', "")).rows["supply"].lines
