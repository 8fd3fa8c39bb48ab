import pytest

from revma.tables import BadFile, limits
from revma.tables.xml import iter_elements, parse_xml

READERS = [parse_xml, lambda source: list(iter_elements(source, ["b"]))]


@pytest.mark.parametrize("reader", READERS)
@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"  ", "not well-formed"),
        (b"<a><b></a>", "not well-formed"),
        (b"<a><b/>", "not well-formed"),
        (b"<a>&unknown;</a>", "not well-formed"),
        (b'<!DOCTYPE a [<!ENTITY e "x">]><a>&e;</a>', "DTD"),
        (b'<!DOCTYPE a SYSTEM "absent.dtd"><a/>', "DTD"),
        (b"<a>" * 65 + b"</a>" * 65, "deeper than the limit of 64"),
        (b"<a>" * 5000, "deeper than the limit of 64"),
    ],
    ids=range(9),
)
def test_unsafe_or_broken_xml_is_refused(reader, content, cause):
    with pytest.raises(BadFile, match=cause):
        reader(content)


@pytest.mark.parametrize("encoding", ["UTF-8", "UTF-16", "windows-1253"])
def test_declared_encoding_is_followed_and_comments_split_no_text(save, encoding):
    content = f'<?xml version="1.0" encoding="{encoding}"?><a>Ρεύ<!-- x -->μα</a>'
    assert parse_xml(save(content.encode(encoding))).text == "Ρεύμα"


def test_blank_lines_before_the_declaration_are_forgiven():
    assert parse_xml(b'\r\n<?xml version="1.0"?><a/>').tag == "a"


def test_elements_are_dropped_once_read_and_their_context_stays(monkeypatch):
    monkeypatch.setattr(limits, "XML_ELEMENTS_IN_MEMORY", 10)
    content = b'<a xmlns="urn:x"><id>7</id>' + b"<b><c>1</c></b>\n" * 10_000 + b"</a>"
    seen = []
    for element in iter_elements(content, ["b"]):
        seen.append((element.getprevious().text, element.findtext("{*}c")))
    assert seen == [("7", "1")] * 10_000
    with pytest.raises(BadFile, match="10 elements"):
        parse_xml(content)
    with pytest.raises(BadFile, match="10 elements"):
        list(iter_elements(content, ["other"]))


@pytest.mark.parametrize(("limit", "most"), [("XML_ATTRIBUTES_IN_MEMORY", 500), ("IN_MEMORY_BYTES", 100_000)])
def test_text_and_attributes_count_only_while_they_are_held(monkeypatch, limit, most):
    monkeypatch.setattr(limits, limit, most)
    content = b"<a>" + (b'<b c="1">' + b"x" * 999 + b"</b>") * 600 + b"</a>"
    assert len(list(iter_elements(content, ["b"]))) == 600
    with pytest.raises(BadFile, match="limit"):
        list(iter_elements(content, ["other"]))
