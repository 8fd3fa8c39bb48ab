"""What ISO 20022 messages have in common. Names are read without their namespace, so every version is read alike,
and so is a message inside DIAS's wrapper."""

import re
from contextlib import closing
from datetime import date, datetime
from functools import lru_cache
from pathlib import Path

from revma.pricing.holds import gettext_noop
from revma.pricing.hours import ATHENS
from revma.tables import BadFile, limits
from revma.tables.xml import Element, iter_elements

NOT_A_BANK_MESSAGE = gettext_noop("This XML is not a camt.052, camt.053, camt.054 or pain.002 message.")
BAD_VALUE = gettext_noop("At line %(line)s, %(name)s is missing or cannot be read: “%(value)s”.")

STATUS_REPORT = "pain.002"
MESSAGES = {
    "BkToCstmrAcctRpt": "camt.052",
    "BkToCstmrStmt": "camt.053",
    "BkToCstmrDbtCdtNtfctn": "camt.054",
    "CstmrPmtStsRpt": STATUS_REPORT,
}
AMOUNT = re.compile(r"\+?(?=\.?[0-9])0*([0-9]{0,12})(?:\.([0-9]{0,2})0*)?")


def is_xml(path: Path) -> bool:
    limits.check_file(path, limits.FILE_BYTES)
    with path.open("rb") as stream:
        return stream.read(4096).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<")


def message_in(path: Path) -> str:
    with closing(iter_elements(path, ["GrpHdr"])) as headers:
        for header in headers:
            if (parent := header.getparent()) is not None and (message := MESSAGES.get(local_name(parent.tag))):
                return message
            break
    raise BadFile(NOT_A_BANK_MESSAGE)


@lru_cache(maxsize=4096)
def local_name(tag: str) -> str:
    return tag.rpartition("}")[2]


class Fields:
    """The texts under an element by their path, such as `Refs/EndToEndId`, gathered in one walk."""

    def __init__(self, element: Element) -> None:
        self.line = element.sourceline
        self.texts: dict[str, list[str]] = {}
        self.currencies: dict[str, str] = {}
        self._gather(element, "")

    def _gather(self, element: Element, prefix: str) -> None:
        for child in element:
            path = prefix + local_name(child.tag)
            if len(child):
                self._gather(child, f"{path}/")
            elif text := " ".join((child.text or "").split()):
                self.texts.setdefault(path, []).append(text)
                if path.endswith("Amt"):
                    self.currencies.setdefault(path, child.get("Ccy", "").strip().upper())

    def all(self, path: str) -> list[str]:
        return self.texts.get(path, [])

    def first(self, *paths: str) -> str:
        for path in paths:
            if path in self.texts:
                return self.texts[path][0]
        return ""

    def unreadable(self, name: str, value: str) -> BadFile:
        return BadFile(BAD_VALUE, line=self.line, name=name, value=value[:40])

    def money(self, path: str) -> tuple[int, str]:
        """Hundredths, and their currency."""
        if not (match := AMOUNT.fullmatch(text := self.first(path))):
            raise self.unreadable(path, text)
        if not re.fullmatch("[A-Z]{3}", currency := self.currencies[path]):
            raise self.unreadable("Ccy", currency)
        return int(match[1] + (match[2] or "").ljust(2, "0")), currency

    def sign(self) -> int:
        if (text := self.first("CdtDbtInd")) not in ("CRDT", "DBIT"):
            raise self.unreadable("CdtDbtInd", text)
        return 1 if text == "CRDT" else -1

    def day(self, *paths: str) -> date | None:
        if not (text := self.first(*paths)):
            return None
        try:
            moment = datetime.fromisoformat(text if "T" in text else text[:10])
        except ValueError:
            raise self.unreadable(paths[0], text) from None
        if not 2000 <= moment.year <= 2100:
            raise self.unreadable(paths[0], text)
        return (moment.astimezone(ATHENS) if moment.tzinfo else moment).date()
