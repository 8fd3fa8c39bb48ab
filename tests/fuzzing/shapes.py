"""Damage that leaves a file's shape whole. Random bytes alone would never pass a checksum or an XML parser."""

import io
import re
import zipfile
from xml.sax.saxutils import escape

MEMBER = re.compile(rb"^--- ([\w./\[\]-]+)\n", re.MULTILINE)
ELEMENT = re.compile(rb"(?=(<([\w.:]+)[^<>]*>.{0,4000}?</\2>))", re.DOTALL)
VALUE = re.compile(rb'(?<=>)[^<>]+(?=</)|(?<==")[^"]*(?=")')
CELL = re.compile(rb'[^;,\t\n"{}\[\]]+')
LINE = re.compile(rb"(.*\n)")
AWKWARD = [
    each.encode()
    for each in (
        *("", " ", "0", "-0", "-1", "1e400", "1e-400", "nan", "inf", "9" * 19, "9" * 5000, "2147483648", "1048577"),
        *("1.250", "1,250.5", "(5)", "5-", "12 %", "5 kW", "5 MWh", "€", "²", "٣", "İ", "ß", "\u200b", "\0", "%(x)s"),
        *("0001-01-01", "9999-12-31", "0001-01-01T00:00+14:00", "9999-12-31T23:59-12:00", "30/02/2026", "24:00"),
        *("2026-03-29 03:30", "2026-10-25 03:30", "00:00-01:00", "PT0M", "PT60M", "P1D", "XFD1048576", "Σύνολο"),
        *("true", "null", "[]", "{}", '="1"', "#N/A", "DBIT", "CRDT", "RJCT", "USD", "x" * 300),
    )
]
MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
RELATION = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
RELATIONS = '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">{}</Relationships>'


def damaged(data, random, mutate):
    """One value changed, or one element or line dropped, doubled or moved. `mutate` changes bytes blindly."""
    is_xml = b"</" in data
    values = [each.span() for each in (VALUE if is_xml else CELL).finditer(data)]
    way = random.random()
    if way < 0.25 or not values:
        return mutate(data)
    if way < 0.45 and (parts := [each.span(1) for each in (ELEMENT if is_xml else LINE).finditer(data)]):
        (start, stop), (to, _) = random.choice(parts), random.choice(parts)
        part = data[start:stop]
        ways = (data[:start] + part * random.choice((0, 0, 2, 30)) + data[stop:], data[:to] + part + data[to:])
        return random.choice(ways)
    (start, stop), other = random.choice(values), slice(*random.choice(values))
    value = random.choice((random.choice(AWKWARD), mutate(data[start:stop]), data[other]))
    return data[:start] + (_as_xml(value.decode(errors="ignore")).encode() if is_xml else value) + data[stop:]


def _as_xml(text):
    return escape(re.sub("[\0-\x08\x0b-\x1f\ufffe\uffff]", "", text), {'"': "&quot;"})


def listed(members):
    """An archive as plain text, each member under a line with its name."""
    return "".join(f"--- {name}\n{content}\n" for name, content in members.items())


def zipped(data):
    """The archive that `listed` stands for. Anything else stays as it is, so a zip's own bytes are damaged too."""
    before, *parts = MEMBER.split(data)
    if before:
        return data
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name, content in dict(zip(parts[::2], parts[1::2], strict=True)).items():
            archive.writestr(zipfile.ZipInfo(name.decode()), content, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def book(rows, **others):
    """The members of a workbook of one sheet. `others` are further parts, such as `styles`."""
    parts = {"worksheet": "worksheets/sheet1"} | {name: name for name in others}
    links = "".join(
        f'<Relationship Id="{kind}" Type="{RELATION}/{kind}" Target="{name}.xml"/>' for kind, name in parts.items()
    )
    sheets = '<workbookPr date1904="0"/><sheets><sheet name="A" sheetId="1" r:id="worksheet"/></sheets>'
    return {
        "_rels/.rels": RELATIONS.format(
            f'<Relationship Id="book" Type="{RELATION}/officeDocument" Target="xl/workbook.xml"/>'
        ),
        "xl/workbook.xml": f'<workbook {MAIN} xmlns:r="{RELATION}">{sheets}</workbook>',
        "xl/_rels/workbook.xml.rels": RELATIONS.format(links),
        "xl/worksheets/sheet1.xml": f"<worksheet {MAIN}><sheetData>{rows}</sheetData></worksheet>",
        **{f"xl/{name}.xml": content for name, content in others.items()},
    }


def as_workbook(data):
    """From lines of cells with tabs between them."""

    def cell(text):
        if re.fullmatch(r"-?[0-9]+(\.[0-9]+)?(e-?[0-9]+)?", text):
            return f"<c><v>{text}</v></c>"
        return f'<c t="inlineStr"><is><t>{_as_xml(text)}</t></is></c>'

    rows = ("".join(map(cell, line.split("\t"))) for line in data.decode(errors="ignore").split("\n"))
    return zipped(listed(book("".join(f"<row>{row}</row>" for row in rows))).encode())
