"""A stand-in for myDATA on loopback, written apart from Revma's client. It gives odd answers when told, or at random.

    aade.queue("drop-after", "429")          # for the next two calls of SendInvoices
    aade.queue("failure", listing=True)      # for the next of RequestTransmittedDocs
    aade.misbehave(seed=1, share=0.5)

`python -m tests.documents.aade --port 8099` starts one to try Revma against. It keeps everything in memory.
"""

import argparse
import contextlib
import copy
import json
import math
import random
import select
import threading
import time
from collections import Counter, deque
from dataclasses import dataclass
from datetime import datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit
from zoneinfo import ZoneInfo

import pytest
from lxml import etree
from lxml.builder import E, ElementMaker

from tests.documents.aade_rules import INVOICES, Rules, every, text, total, uid_of

MOST_IN_A_CALL = 5000
SANDBOX_LIMIT = (11, 300)
FIRST_MARK = 2**62 + 1
"""Beyond what a float, or a column of 32 bits, can keep."""
ODD = {
    "shuffled": "the responses, and the children of each, come in any order",
    "escaped": "the answer is escaped inside a <string>",
    "empty": "the work is done, and the body is empty",
    "empty-before": "nothing is done, and the body is empty",
    "429": "too many calls, with Retry-After",
    "401-json": "the keys are refused, in JSON",
    "401-html": "the keys are refused, in HTML",
    "500": "the work is done, and a gateway answers with an error page",
    "technical": "every other document, from the first, gets a TechnicalError",
    "failure": "nothing is done, and a ResponseDoc has one TechnicalError with no index",
    "drop-before": "nothing is done, and the connection is closed",
    "drop-after": "the work is done, and the connection is closed",
    "cut": "the work is done, and the connection is closed half-way through the answer",
    "hang-before": "nothing is done, and nothing is said until the caller gives up",
    "hang-after": "the work is done, and nothing is said until the caller gives up",
    "late": "the connection is closed, and the work is done `late_by` seconds later, or at `catch_up()`",
}
XML, HTML = {"Content-Type": "application/xml; charset=utf-8"}, {"Content-Type": "text/html"}
SERIALIZATION = "http://schemas.microsoft.com/2003/10/Serialization/"
PARSER = etree.XMLParser(resolve_entities=False, remove_comments=True)
Listed = ElementMaker(namespace=INVOICES, nsmap={None: INVOICES})


@dataclass
class Registered:
    uid: str
    mark: int
    element: etree._Element
    cancelled_by: int | None = None

    @property
    def qr_url(self):
        return f"https://mydata.example.invalid/TimologioQR/QRInfo?q={self.uid}%2b{self.mark}&v=1"

    def says(self, path):
        """For example `says("invoiceHeader/aa")`."""
        return text(self.element, path)


class Aade(ThreadingHTTPServer):
    def __init__(self, schemas, port=0):
        self.rules = Rules(schemas)
        super().__init__(("127.0.0.1", port), _Call)
        self.url = f"http://127.0.0.1:{self.server_port}/myDATA"
        self.keys = {"aade-user-id": "made-up-user", "ocp-apim-subscription-key": "made-up-key"}
        self.registered = {}
        """By UID, each document that stands."""
        self.times_registered, self.times_received = Counter(), Counter()
        """By UID. The second counts also the copies that got error 228."""
        self.refused = []
        """The UID and the (code, message) pairs of each refusal."""
        self.calls = []
        """The method of each call, and the odd answer that it got or None."""
        self.second_copy = "228"
        """Or "replaces"."""
        self.page_size, self.retry_after, self.late_by, self.today = 100, 1, math.inf, None
        self.listing_limit = None
        """So many calls in so many seconds."""
        self.before_answering = lambda method, odd: None
        """Called when the work is done, for a test that wants something to happen just then."""
        self._lock, self._closed = threading.RLock(), threading.Event()
        self._queued = {"SendInvoices": deque(), "RequestTransmittedDocs": deque()}
        self._history, self._by_mark, self._credited, self._late, self._listed_at = [], {}, Counter(), [], []
        self.misbehave(seed=0, share=0)

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.005,), daemon=True).start()
        return self

    def __exit__(self, *_error):
        self._closed.set()
        self.shutdown()
        self.server_close()

    def queue(self, *odd, listing=False):
        """None is an ordinary answer."""
        assert set(odd) <= {None, *ODD}, f"the odd answers are {', '.join(ODD)}"
        self._queued["RequestTransmittedDocs" if listing else "SendInvoices"].extend(odd)

    def misbehave(self, seed, share, among=tuple(ODD)):
        self._random, self._share, self._among = random.Random(seed), share, among

    def catch_up(self, older_than=0):
        """Register what came by a "late" call."""
        with self._lock:
            while self._late and self._late[0][0] + older_than <= time.monotonic():
                self.take(self._late.pop(0)[1])

    def forget(self, uid):
        """Lose a document, which no real service should."""
        with self._lock:
            self._history.remove(self._by_mark.pop(self.registered.pop(uid).mark))

    def take(self, body, technical=False):
        """The ResponseDoc for an InvoicesDoc. A test calls this to register documents as a provider would."""
        try:
            root = etree.fromstring(body, PARSER)
        except etree.XMLSyntaxError as error:
            return _failure("XMLSyntaxError", 101, str(error))
        if root.tag != f"{{{INVOICES}}}InvoicesDoc" or not len(root):
            return _failure("XMLSyntaxError", 101, "An InvoicesDoc with at least one invoice is expected")
        if len(root) > MOST_IN_A_CALL:
            return _failure("ValidationError", 100, f"At most {MOST_IN_A_CALL} invoices are taken in one call")
        with self._lock:
            answers = [
                _errors("TechnicalError", [(330, "Unexpected technical error")])
                if technical and index % 2 == 0
                else self._judge(invoice)
                for index, invoice in enumerate(list(root))
            ]
        return E.ResponseDoc(*(E.response(E.index(str(n)), *answer) for n, answer in enumerate(answers, 1)))

    def _judge(self, invoice):
        uid = uid_of(invoice)
        self.times_received[uid] += 1
        first, status = self.registered.get(uid), "ValidationError"
        if faults := self.rules.against_schema(invoice):
            status = "XMLSyntaxError"
        elif first and self.second_copy == "228":
            faults = [(228, f"The invoice with UID {uid} has already been sent (MARK: {first.mark})")]
        else:
            self._count_credit(first, -1)
            today = self.today or datetime.now(ZoneInfo("Europe/Athens")).date()
            faults = self.rules.faults(invoice, today, self._by_mark, self._credited)
            self._count_credit(first, 1)
        if faults:
            self.refused.append((uid, faults))
            return _errors(status, faults)
        new = Registered(uid, FIRST_MARK + 7 * self.times_registered.total(), invoice)
        if first:
            self._by_mark.pop(first.mark).cancelled_by = new.mark
            self._count_credit(first, -1)
        self.registered[uid] = self._by_mark[new.mark] = new
        self._history.append(new)
        self._count_credit(new, 1)
        self.times_registered[uid] += 1
        return E.invoiceUid(uid), E.invoiceMark(str(new.mark)), E.qrUrl(new.qr_url), E.statusCode("Success")

    def _count_credit(self, document, sign):
        if document and document.says("invoiceHeader/invoiceType") == "5.1":
            mark = int(document.says("invoiceHeader/correlatedInvoices"))
            self._credited[mark] += sign * total([document.element], "invoiceSummary/totalNetValue")

    def _list(self, query):
        try:
            after = int(query["mark"])
            if "nextPartitionKey" in query or "nextRowKey" in query:
                after = max(after, int(query["nextPartitionKey"].removeprefix("1!+/") + query["nextRowKey"], 16))
            first, last = (
                datetime.strptime(query.get(name, otherwise), "%d/%m/%Y").date().isoformat()
                for name, otherwise in (("dateFrom", "01/01/1900"), ("dateTo", "31/12/9999"))
            )
        except (KeyError, ValueError) as error:
            return _failure("ValidationError", 100, f"A parameter is missing or wrong: {error}")
        later = (each for each in self._history if each.mark > after)
        found = [each for each in later if first <= each.says("invoiceHeader/issueDate") <= last]
        answer, page = Listed.RequestedDoc(), found[: self.page_size]
        if len(found) > len(page):
            token = f"{page[-1].mark:x}"
            keys = Listed.nextPartitionKey(f"1!+/{token[:8]}"), Listed.nextRowKey(token[8:])
            answer.append(Listed.continuationToken(*keys))
        if page:
            answer.append(Listed.invoicesDoc(*map(_as_listed, page)))
        return answer

    def _must_wait(self):
        """Seconds until the listing may be called again."""
        (most, seconds), now = self.listing_limit or (math.inf, 0), time.monotonic()
        self._listed_at = [moment for moment in self._listed_at if moment > now - seconds]
        if len(self._listed_at) >= most:
            return math.ceil(self._listed_at[0] + seconds - now)
        self._listed_at.append(now)
        return 0

    def _odd_for(self, method, headers):
        if any(headers.get(name) != key for name, key in self.keys.items()):
            return "401-json"
        if self._queued[method]:
            return self._queued[method].popleft()
        return self._random.choice(self._among) if self._random.random() < self._share else None

    def _answer(self, method, odd, query, body):
        """The status, headers and body, or None for no answer at all."""
        sending = method == "SendInvoices"
        if odd == "401-json":
            return 401, {"Content-Type": "application/json"}, _json(401, "Access denied: invalid subscription key")
        if odd == "401-html":
            return 401, HTML, b"<!DOCTYPE html><html><body><h1>401 Unauthorized</h1><hr></body></html>"
        if (wait := 0 if sending else self._must_wait()) or odd == "429":
            return 429, {"Retry-After": str(wait or self.retry_after)}, _json(429, "Rate limit is exceeded")
        if odd == "late" and sending:
            self._late.append((time.monotonic(), body))
        if odd in ("drop-before", "hang-before", "late"):
            return None
        if odd == "empty-before":
            return 200, XML, b""
        if odd == "failure" or (odd == "technical" and not sending):
            answer = _failure("TechnicalError", 330, "Unexpected technical error")
        else:
            answer = self.take(body, technical=odd == "technical") if sending else self._list(query)
        if odd in ("drop-after", "hang-after"):
            return None
        if odd == "500":
            return 500, HTML, b"<html><body><h1>Internal Server Error</h1><hr></body></html>"
        if odd == "shuffled":
            for parent in list(answer.iter("ResponseDoc", "response", "error", "{*}RequestedDoc", "{*}invoice")):
                parent[:] = self._random.sample(list(parent), len(parent))
        written = etree.tostring(answer, encoding="utf-8", xml_declaration=True)
        if odd == "escaped":
            written = etree.tostring(E.string(written.decode(), xmlns=SERIALIZATION), encoding="utf-8")
        return 200, XML, b"" if odd == "empty" else written


def _errors(status, faults):
    errors = (E.error(E.message(message), E.code(str(code))) for code, message in faults)
    return E.errors(*errors), E.statusCode(status)


def _failure(status, code, message):
    return E.ResponseDoc(E.response(*_errors(status, [(code, message)])))


def _json(status, message):
    return json.dumps({"statusCode": status, "message": message}).encode()


def _as_listed(document):
    invoice = copy.deepcopy(document.element)
    for name in ("uid", "mark", "cancelledByMark", "qrCodeUrl"):
        for given in every(invoice, name):
            invoice.remove(given)
    cancelled = [Listed.cancelledByMark(str(document.cancelled_by))] if document.cancelled_by else []
    invoice[:0] = [Listed.uid(document.uid), Listed.mark(str(document.mark)), *cancelled]
    every(invoice, "invoiceSummary")[0].addnext(Listed.qrCodeUrl(document.qr_url))
    return invoice


class _Call(BaseHTTPRequestHandler):
    def do_POST(self):
        self.serve("SendInvoices")

    def do_GET(self):
        self.serve("RequestTransmittedDocs")

    def serve(self, method):
        server, address = self.server, urlsplit(self.path)
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        if address.path.removeprefix("/myDATA") != f"/{method}":
            return self.say(404, {}, _json(404, "Resource not found"))
        with server._lock:
            server.catch_up(server.late_by)
            odd = server._odd_for(method, self.headers)
            server.calls.append((method, odd))
            answer = server._answer(method, odd, dict(parse_qsl(address.query)), body)
        server.before_answering(method, odd)
        if answer:
            self.say(*answer, cut=odd == "cut")
        elif odd.startswith("hang"):
            while not (server._closed.is_set() or select.select([self.connection], [], [], 0.05)[0]):
                pass
        return None

    def say(self, status, headers, body, cut=False):
        # The caller may have been killed meanwhile.
        with contextlib.suppress(ConnectionError):
            self.send_response(status)
            for name, value in {**headers, "Content-Length": str(len(body))}.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body[: len(body) // 2] if cut else body)

    def log_message(self, *_arguments):
        pass


@pytest.fixture
def aade(shared):
    with Aade(shared / "data" / "mydata") as server:
        yield server


def main():
    parser = argparse.ArgumentParser(description="A stand-in for myDATA. Its MARKs are made up.")
    parser.add_argument("--port", type=int, default=8099)
    beside = Path(__file__).resolve().parents[3] / "shared" / "data" / "mydata"
    parser.add_argument("--schemas", type=Path, default=beside, help="has the schemas and income-combinations.json")
    parser.add_argument("--odd", type=float, default=0, metavar="SHARE", help="of calls that get an odd answer, 0 to 1")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--second-copy", choices=["228", "replaces"], default="228")
    parser.add_argument("--sandbox-limit", action="store_true", help="allow 11 listing calls in 5 minutes")
    options = parser.parse_args()
    try:
        server = Aade(options.schemas, options.port)
    except (OSError, OverflowError, etree.XMLSchemaParseError) as error:
        parser.error(f"cannot start on port {options.port} with the schemas in {options.schemas}: {error}")
    server.misbehave(options.seed, options.odd)
    server.second_copy, server.late_by = options.second_copy, 5
    server.listing_limit = SANDBOX_LIMIT if options.sandbox_limit else None

    def report(method, odd):
        counts = f"{len(server.registered)} registered, {len(server.refused)} refused"
        print(f"{method}: {ODD.get(odd, 'answered')}. So far {counts}.", flush=True)

    server.before_answering = report
    print(f"Listening at {server.url}", *(f"{name}: {key}" for name, key in server.keys.items()), sep="\n", flush=True)
    with contextlib.suppress(KeyboardInterrupt):
        server.serve_forever()


if __name__ == "__main__":
    main()
