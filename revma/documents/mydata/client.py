"""The two calls to myDATA. Nothing here touches the database, and no key leaves it but in a request's headers."""

import re
import ssl
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal
from email.utils import parsedate_to_datetime
from functools import cache
from typing import NamedTuple
from urllib.parse import urlsplit

import httpx
from django.conf import settings
from django.utils.translation import gettext as _

from revma.documents.mydata.marks import read_mark
from revma.pricing.money import cents
from revma.pricing.period import Period
from revma.tables.problems import BadFile
from revma.tables.xml import Element, parse_xml

_MOST_BYTES = 100_000_000
_LONGEST_PAUSE = 3600
_LOOPBACK = ("localhost", "127.0.0.1", "::1")
_CREDIT_NOTES = ("5.1", "5.2", "11.4")
_REFUSALS = ("ValidationError", "XMLSyntaxError")


class Failure(Exception):
    """A call gave nothing that can be used. The service may have done the work all the same."""


class NotTaken(Failure):
    """It is known that nothing was done."""


class Busy(NotTaken):
    def __init__(self, seconds: float) -> None:
        super().__init__(_("The service asks for a pause of %(seconds)s seconds.") % {"seconds": round(seconds)})
        self.seconds = seconds


class Malformed(NotTaken):
    """The request was refused whole, for a document that the service does not name."""


class Answer(NamedTuple):
    """What became of one document: a MARK, or an error."""

    mark: int | None = None
    qr_url: str = ""
    refused: bool = False
    """Otherwise the error is the service's own, and the same document may be sent again."""
    code: str = ""
    message: str = ""


class Listed(NamedTuple):
    """A document that the service has, with its amounts in cents."""

    series: str
    aa: str
    issued_on: date
    credit: bool
    type: str
    mark: int
    uid: str
    qr_url: str
    net: int
    vat: int
    gross: int


class Page(NamedTuple):
    documents: list[Listed]
    following: dict[str, str]
    """What asks for the next page. Empty on the last."""


def keys_entered() -> bool:
    return bool(settings.REVMA_MYDATA_USER and settings.REVMA_MYDATA_KEY)


def may_be_real() -> bool:
    """Whether the keys are for anything but a stand-in on this machine."""
    return keys_entered() and urlsplit(settings.REVMA_MYDATA_URL).hostname not in _LOOPBACK


def why_no_calls() -> str:
    """Nothing, if the settings allow a call."""
    if not keys_entered():
        return _("The keys to myDATA are not entered: REVMA_MYDATA_USER and REVMA_MYDATA_KEY.")
    if not re.fullmatch("[ -~]+", settings.REVMA_MYDATA_USER + settings.REVMA_MYDATA_KEY):
        return _("REVMA_MYDATA_USER or REVMA_MYDATA_KEY has a character that no key has.")
    with suppress(httpx.InvalidURL):
        url = httpx.URL(settings.REVMA_MYDATA_URL)
        if url.host and (url.scheme == "https" or (url.scheme == "http" and url.host in _LOOPBACK)):
            return ""
    return _("REVMA_MYDATA_URL must be the service's address, beginning with https://.")


def send_invoices(body: bytes, uids: Sequence[str]) -> list[Answer | None]:
    """An answer for each document, in their order. None where the service did not say, or said two things."""
    root = _call("POST", "SendInvoices", content=body)
    responses = root.findall("{*}response")
    if _name(root) != "ResponseDoc" or not responses:
        raise _unreadable()
    if len(responses) == 1 < len(uids) and not _text(only := responses[0], "index") and _errors(only)[0]:
        failure = Malformed if _text(only, "statusCode") == "XMLSyntaxError" else Failure
        raise failure(_failed(root))
    by_index = {str(place + 1): place for place in range(len(uids))} | ({"": 0} if len(uids) == 1 else {})
    said: list[set[Answer | None]] = [set() for _uid in uids]
    for response in responses:
        if (place := by_index.get(_text(response, "index"))) is not None:
            said[place].add(_answer(response, uids[place]))
    return [answers.pop() if len(answers) == 1 else None for answers in said]


def _answer(response: Element, uid: str) -> Answer | None:
    status, (code, message) = _text(response, "statusCode"), _errors(response)
    if status == "Success":
        mark, is_ours = read_mark(_text(response, "invoiceMark")), _text(response, "invoiceUid").upper() in (uid, "")
        return Answer(mark, _text(response, "qrUrl")) if mark and is_ours else None
    if status in _REFUSALS or (status == "TechnicalError" and _text(response, "index")):
        return Answer(refused=status in _REFUSALS, code=code, message=message or status)
    return None


def list_page(days: Period, after_mark: int, following: Mapping[str, str]) -> Page:
    """Of the supplier's documents issued on these days, less those that were replaced or cancelled."""
    asked = {"mark": str(after_mark), "dateFrom": f"{days.start:%d/%m/%Y}", "dateTo": f"{days.last_day:%d/%m/%Y}"}
    root = _call("GET", "RequestTransmittedDocs", params={**asked, **following})
    if _name(root) == "ResponseDoc":
        raise Failure(_failed(root))
    keys = {name: _text(root, "continuationToken", name) for name in ("nextPartitionKey", "nextRowKey")}
    if _name(root) != "RequestedDoc" or keys == following:
        raise _unreadable()
    invoices = root.iterfind("{*}invoicesDoc/{*}invoice")
    standing = [_listed(each) for each in invoices if not read_mark(_text(each, "cancelledByMark"))]
    return Page(standing, keys if any(keys.values()) else {})


def _listed(invoice: Element) -> Listed:
    series, aa, day, kind = (
        _text(invoice, "invoiceHeader", name) for name in ("series", "aa", "issueDate", "invoiceType")
    )
    amounts = (_text(invoice, "invoiceSummary", f"total{name}") for name in ("NetValue", "VatAmount", "GrossValue"))
    # Passing over one that cannot be read would take it for one that is not there.
    try:
        issued_on, (net, vat, gross) = date.fromisoformat(day[:10]), (cents(Decimal(each)) for each in amounts)
    except (ValueError, ArithmeticError):
        raise _unreadable() from None
    if not (mark := read_mark(_text(invoice, "mark"))) or max(abs(net), abs(vat), abs(gross)) >= 2**63:
        raise _unreadable()
    uid, link = _text(invoice, "uid").upper()[:40], _text(invoice, "qrCodeUrl")
    return Listed(series[:50], aa[:50], issued_on, kind in _CREDIT_NOTES, kind[:5], mark, uid, link, net, vat, gross)


def _call(method: str, name: str, content: bytes | None = None, params: Mapping[str, str] | None = None) -> Element:
    if why := why_no_calls():
        raise NotTaken(why)
    status, headers, body = _exchange(method, name, content, params)
    if status == httpx.codes.TOO_MANY_REQUESTS:
        raise Busy(_pause_asked(headers.get("retry-after", "")))
    if status in (httpx.codes.UNAUTHORIZED, httpx.codes.FORBIDDEN):
        message = _("The service does not take the keys (HTTP %(status)s): REVMA_MYDATA_USER and REVMA_MYDATA_KEY.")
        raise NotTaken(message % {"status": status})
    if status != httpx.codes.OK:
        failure = NotTaken if httpx.codes.is_client_error(status) and status != httpx.codes.REQUEST_TIMEOUT else Failure
        raise failure(_("The server answered with status %(status)s.") % {"status": status})
    if not body.strip():
        raise Failure(_("The answer was empty."))
    try:
        root = parse_xml(body)
        if _name(root) == "string":
            # The declaration inside may name an encoding that the text no longer has.
            return parse_xml(re.sub(r"^[\s\ufeff]*<\?xml.*?\?>", "", root.text or "").encode())
    except BadFile:
        raise _unreadable() from None
    return root


def _exchange(
    method: str, name: str, content: bytes | None, params: Mapping[str, str] | None
) -> tuple[int, httpx.Headers, bytes]:
    url = httpx.URL(f"{settings.REVMA_MYDATA_URL.rstrip('/')}/{name}")
    headers = {"aade-user-id": settings.REVMA_MYDATA_USER, "ocp-apim-subscription-key": settings.REVMA_MYDATA_KEY}
    headers |= {"content-type": "application/xml"} if content else {}
    # httpx times each read, which a server that sends a byte now and then would never trip.
    deadline, body = time.monotonic() + settings.REVMA_MYDATA_TIMEOUT, bytearray()
    try:
        with (
            httpx.Client(timeout=settings.REVMA_MYDATA_TIMEOUT, verify=_tls(), trust_env=url.scheme == "https") as web,
            web.stream(method, url, content=content, params=params, headers=headers) as response,
        ):
            # The status is all that is needed of any other answer, even if its body is cut short.
            for chunk in response.iter_bytes() if response.status_code == httpx.codes.OK else ():
                body += chunk
                if len(body) > _MOST_BYTES or time.monotonic() > deadline:
                    raise httpx.ReadTimeout("the answer did not end")
    except httpx.HTTPError as error:
        never_left = isinstance(error, httpx.ConnectError | httpx.ConnectTimeout | httpx.ProxyError)
        # Its own text may quote a header.
        raise (NotTaken if never_left else Failure)(
            _("No answer (%(cause)s).") % {"cause": type(error).__name__}
        ) from None
    return response.status_code, response.headers, bytes(body)


@cache
def _tls() -> ssl.SSLContext:
    return httpx.create_ssl_context()


def _pause_asked(retry_after: str) -> float:
    """The header gives seconds, or a date."""
    seconds: float = settings.REVMA_MYDATA_RETRY_SECONDS
    with suppress(ValueError, OverflowError):
        is_number = retry_after.strip().isdecimal()
        seconds = int(retry_after) if is_number else parsedate_to_datetime(retry_after).timestamp() - time.time()
    return min(max(seconds, 0), _LONGEST_PAUSE)


def _name(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]


def _text(element: Element, *path: str) -> str:
    return (element.findtext("/".join(f"{{*}}{name}" for name in path)) or "").strip()


def _errors(element: Element) -> tuple[str, str]:
    """The code that matters most, and every error in words."""
    errors = [(_text(each, "code"), _text(each, "message")) for each in element.iter("{*}error")]
    codes, words = [code for code, _message in errors], " ".join(f"[{code}] {message}" for code, message in errors)
    for secret in (settings.REVMA_MYDATA_KEY, settings.REVMA_MYDATA_USER):
        words = words.replace(secret, "…")
    return "228" if "228" in codes else next(iter(codes), "")[:20], " ".join(words.split())[:2000]


def _failed(root: Element) -> str:
    return _("The service reports a failure: %(errors)s") % {"errors": _errors(root)[1]}


def _unreadable() -> Failure:
    return Failure(_("The answer could not be read."))
