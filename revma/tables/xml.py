"""Parses XML from outside: no entities, no DTDs, no network, and limits on size and depth."""

from collections.abc import Generator, Iterable, Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import IO, Any

from lxml import etree

from revma.pricing.holds import gettext_noop
from revma.tables import limits
from revma.tables.problems import BadFile

Element = etree._Element
Source = Path | str | bytes

MALFORMED = gettext_noop("The file is not well-formed XML: %(reason)s.")
HAS_DTD = gettext_noop("The file declares a DTD or entities, which are not accepted.")
TOO_DEEP = gettext_noop("The XML is nested deeper than the limit of %(limit)s levels.")
TOO_MANY_ELEMENTS = gettext_noop("The XML has more than the limit of %(limit)s elements in one piece. Split the file.")
_TOO_MANY_ATTRIBUTES = gettext_noop(
    "The XML has more than the limit of %(limit)s attributes in one piece. Split the file."
)

SAFE: dict[str, Any] = {
    "resolve_entities": False,
    "load_dtd": False,
    "no_network": True,
    "huge_tree": False,
    "remove_comments": True,
    "remove_pis": True,
}
CHUNK = 32 * 1024


class _Held:
    """The text and attributes that the parser holds, which the number of elements does not show."""

    def __init__(self) -> None:
        self.size = self.attributes = 0

    def add(self, chunk: bytes) -> None:
        self.size += len(chunk)
        self.attributes += chunk.count(b"=")
        if self.size > limits.IN_MEMORY_BYTES:
            raise BadFile(limits.TOO_LARGE, limit=limits.IN_MEMORY_BYTES // limits.MB)
        if self.attributes > limits.XML_ATTRIBUTES_IN_MEMORY:
            raise BadFile(_TOO_MANY_ATTRIBUTES, limit=limits.XML_ATTRIBUTES_IN_MEMORY)


def parse_xml(source: Source) -> Element:
    """The root of the whole document. For a file that may be large, use `iter_elements`."""
    with _opened(source, limits.IN_MEMORY_BYTES) as stream:
        events = _events(stream, _Held())
        root: Element = next(events)[1]
        for count, _ in enumerate(events):
            if count > 2 * limits.XML_ELEMENTS_IN_MEMORY:
                raise BadFile(TOO_MANY_ELEMENTS, limit=limits.XML_ELEMENTS_IN_MEMORY)
    return root


def iter_elements(source: Source, local_names: Iterable[str]) -> Generator[Element, None, None]:
    """Each element with one of these names, in any namespace, as it ends.

    Take what you need from an element before asking for the next: it is then emptied and dropped, so one that is
    wanted inside another is gone when the outer one comes. Its ancestors, and their other children, stay in reach.
    """
    names = {local_names} if isinstance(local_names, str) else set(local_names)
    with _opened(source, limits.FILE_BYTES) as stream:
        held, most = 0, limits.XML_ELEMENTS_IN_MEMORY
        held_before: list[tuple[int, int, int]] = []
        last: Element | None = None
        weight = _Held()
        for event, element in _events(stream, weight):
            wanted = element.tag.rpartition("}")[2] in names
            if event == "start":
                if wanted:
                    held_before.append((held, weight.size, weight.attributes))
                held += 1
                if held > most:
                    raise BadFile(TOO_MANY_ELEMENTS, limit=most)
            elif wanted:
                # An element is removed one turn late: until then the parser may be adding to the text after it.
                if last is not None and (parent := last.getparent()) is not None:
                    parent.remove(last)
                yield element
                element.clear(keep_tail=True)
                last = element
                held, weight.size, weight.attributes = held_before.pop()


def _refuse_dtd(element: Element) -> None:
    info: Any = element.getroottree().docinfo
    if info.doctype or info.internalDTD is not None:
        raise BadFile(HAS_DTD)


@contextmanager
def _opened(source: Source, most_bytes: int) -> Iterator[IO[bytes]]:
    if isinstance(source, bytes):
        limits.check_size(len(source), most_bytes)
        yield BytesIO(source)
    else:
        limits.check_file(Path(source), most_bytes)
        with Path(source).open("rb") as stream:
            yield stream


def _events(stream: IO[bytes], held: _Held) -> Iterator[tuple[str, Any]]:
    parser = etree.XMLPullParser(events=("start", "end"), **SAFE)
    depth, deepest = 0, limits.XML_DEPTH
    # Editors and mail programs put blank lines before the declaration, where XML allows none.
    chunk = stream.read(CHUNK)
    chunk = chunk if b"\0" in chunk[:4] else chunk.lstrip() or chunk
    while True:
        failure = None
        held.add(chunk)
        try:
            parser.feed(chunk) if chunk else parser.close()
        except etree.XMLSyntaxError as error:
            failure = error
        # What came before a syntax error is looked at first: a DTD or the depth is the better explanation.
        event: str
        element: Any
        for event, element in parser.read_events():
            if not depth:
                _refuse_dtd(element)
            depth += 1 if event == "start" else -1
            if depth > deepest:
                raise BadFile(TOO_DEEP, limit=deepest)
            if not failure:
                yield event, element
        if failure:
            raise BadFile(MALFORMED, reason=failure.msg) from failure
        if not chunk:
            return
        chunk = stream.read(CHUNK)
