"""A bad tariff file or rate is refused in Greek at every door, and in English as it always was."""

import json
import re
import tomllib

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import translation
from lxml import html

from revma.backoffice.listing import url
from revma.contracts.models import Rate
from revma.contracts.rates import set_rate
from revma.contracts.tariffs import read_terms
from revma.core.refusals import Refused
from revma.pricing.rates import KINDS
from tests.actions.doors import api_client
from tests.backoffice.office import TODAY, send, signed_in
from tests.pricing.pure import SHIPPED, flat_tariff

# Words of English sentences that are neither a key nor a value of a tariff file.
ENGLISH = re.compile(
    r"\b(is|be|not|should|must|the|an?|of|in|or|at|has|too|two|only|needs|input|invalid|expected|cannot|unclosed"
    r"|unterminated|character|key|line|depth|valid)\b",
    re.IGNORECASE,
)
BAD_TOML = [
    *("?", "x", "x =", "x = 1 2", "x. = 1", "[x", "[[x]", "x = [1", "x = {y = 1", 'x = "y', "x = 'y", 'x = "y\nz"'),
    *("x = 1\nx = 2", "[x]\n[x]", "x = []\n[[x]]", "x = {y = 1, y = 2}", "[x.y]\n[x]\ny.z = 1", "x = 2026-02-30"),
    *('x = "\\q"', 'x = "\\uZZZZ"', 'x = "\\ud800"', "# \x01", "x = " + "[" * 2000),
    *("x = " + "9" * 5000, "x = 1e" + "9" * 30),
]
BAD_VALUES = ['"x"', '""', f'"{"x" * 600}"', "true", "-1", "0", "23", "9999999", "0.123456789", "nan", "1999-01-01"]
BAD_VALUES += ["[]", "[1]", '["x"]', "{}", '"day"', '"hourly"']


def bad_files():
    """Each shipped tariff with one line left out, or given a value of another kind, and each table made a value."""
    yield from BAD_TOML
    seen = set()
    for source in SHIPPED.tariffs:
        for line, key in re.findall(r"^((\w+) = .*)$", source, re.MULTILINE):
            if key not in seen or key == "index":
                seen.add(key)
                yield from (source.replace(line, f"{key} = {value}") for value in BAD_VALUES)
                yield from (source.replace(line, ""), source.replace(line, f"{line}\nx = 1"))
    head = flat_tariff().partition("[[energy]]")[0]
    for value in BAD_VALUES:
        yield from (f"{head}energy = {value}", flat_tariff(more=f"guarantee = {value}\ncolour = {value}"))
        yield from (f"{flat_tariff()}{key} = {value}" for key in ("register", "above_kwh_per_30_days"))


def refusal(language, action, *arguments, **named):
    with translation.override(language):
        try:
            action(*arguments, **named)
        except Refused as refused:
            return str(refused)
    return ""


def in_english(reasons):
    return sorted(each for each in reasons if ENGLISH.search(each) or not re.search("[ά-ώ]", each))


def test_no_refusal_of_a_tariff_file_has_english_in_it():
    reasons = {line for source in bad_files() for line in refusal("el", read_terms, source).splitlines()}
    assert len({each.partition(": ")[2] for each in reasons}) > 60
    assert in_english(reasons) == []


def test_in_english_the_toml_reader_keeps_its_own_words():
    for source in BAD_TOML[:-3]:
        with pytest.raises(tomllib.TOMLDecodeError) as error:
            tomllib.loads(source)
        assert refusal("en", read_terms, source) == f"not valid TOML: {error.value}"


def test_no_refusal_of_a_rate_has_english_in_it(db):
    values = ["x", "-1", "1.123456789", "1-13: 1-2", "1-12: 1-2; 3-4: 1-2", "1-6: 1-2"]
    reasons = {refusal("el", set_rate, name=name, value=value, valid_from=TODAY) for name in KINDS for value in values}
    assert len(reasons) > 20
    assert in_english(reasons) == []
    assert refusal("en", set_rate, name="efk", value="x", valid_from=TODAY) == "“x” is not a number like 0.00999"


@translation.override("en")  # a request leaves its language active
def test_every_door_gives_the_greek(db):
    staff, api, greek = signed_in(), api_client(), {"Accept-Language": "el"}
    staff.cookies["django_language"] = "el"
    source, rate = flat_tariff("-1"), {"name": "efk", "value": "x", "valid_from": "2026-01-01"}

    def read(response):
        text = response.text if "html" in response["Content-Type"] else json.dumps(response.json(), ensure_ascii=False)
        return html.fromstring(text).text_content()

    def file():
        return SimpleUploadedFile("flat.toml", source.encode())

    for answer in (
        staff.post("/admin/contracts/tariffversion/add/", {"source": source}),
        send(staff, url("upload", "tariffs"), upload=file()),
        send(staff, url("do-add_tariff"), source=source),
        send(staff, url("new-study"), draft=source),
        api.post("/api/v1/tariffs", {"toml": source}, content_type="application/json", headers=greek),
        api.post("/api/v1/imports/tariffs", {"file": file()}, headers=greek),
    ):
        assert "energy[1].price: πρέπει να είναι τουλάχιστον 0" in read(answer), answer.request["PATH_INFO"]
    for answer in (
        staff.post("/admin/contracts/rate/add/", rate),
        send(staff, url("do-set_rate"), **rate),
        api.post("/api/v1/rates", rate, content_type="application/json", headers=greek),
    ):
        assert "Το «x» δεν είναι αριθμός όπως 0,00999" in read(answer), answer.request["PATH_INFO"]
    assert not Rate.objects.filter(value="x").exists()
