"""Works out a text file's encoding from all of its bytes, since the first Greek letter may come late."""

import codecs
import re
from collections import Counter
from functools import partial
from pathlib import Path

from revma.pricing.holds import gettext_noop
from revma.tables import limits
from revma.tables.problems import BadFile

NOT_TEXT = gettext_noop("This is neither a CSV file nor a workbook. Save the table as CSV or xlsx.")

MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
BINARY = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
# Greek comes in whole words of high bytes; a Western accent stands among plain letters. The first wins a tie.
TELLTALES = {
    "cp1253": re.compile(rb"[\xb8-\xfe]{2}"),
    "cp1252": re.compile(rb"[a-z][\xc0-\xff]|[\xc0-\xff][a-z]"),
    "cp737": re.compile(rb"[\x81-\x9f\xa1-\xaf]{3}"),
}
SAMPLE = 64 * 1024


def find_encoding(path: Path) -> str:
    with path.open("rb") as stream:
        head = stream.read(SAMPLE)
        for mark, encoding in MARKS:
            if head.startswith(mark):
                return encoding
        even, odd = head[::2].count(0), head[1::2].count(0)
        if max(even, odd) > len(head) / 16 and min(even, odd) < max(even, odd) / 8:
            return "utf-16-be" if even > odd else "utf-16-le"
        if head.startswith(b"%PDF") or len(BINARY.findall(head)) > 2 + len(head) / 50:
            raise BadFile(NOT_TEXT)
        stream.seek(0)
        decoder = codecs.getincrementaldecoder("utf-8")("ignore")
        valid = 0
        for chunk in iter(partial(stream.read, limits.MB), b""):
            if chunk.isascii():
                continue
            decoded = decoder.decode(chunk)
            valid += len(decoded) - len(decoded.encode("ascii", "ignore"))
            # Up to three bytes of a letter may wait in the decoder for the next chunk.
            invalid = len(chunk) - len(decoded.encode()) - (len(decoder.getstate()[0]) if stream.peek(1) else 0)
            if invalid > valid:
                votes = Counter({name: len(telltale.findall(chunk)) for name, telltale in TELLTALES.items()})
                return votes.most_common(1)[0][0]
            if valid > 100:
                break
    # A few bad bytes among good ones are damage, which is reported at its row.
    return "utf-8"
