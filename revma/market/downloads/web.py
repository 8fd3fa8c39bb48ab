"""HTTP with time-outs, back-off and a size limit, which never lets a token into a log or a message."""

import logging
import re
import time
from collections.abc import Mapping
from dataclasses import dataclass

import httpx
from django.conf import settings
from django.utils.translation import gettext as _

ATTEMPTS = 4
LONGEST_WAIT = 120
MOST_BYTES = 50_000_000
MOST_REDIRECTS = 3
TIMEOUTS_PER_ANSWER = 4
_PATIENCE = 3
"""After this many failed addresses in a row, each further one gets a single attempt."""
_MOST_SILENCES = 10
"""After this many in a row without a word from the server, it is left alone until the next run."""


class Outage(Exception):
    """A service gave nothing that can be used."""


def redact(text: str) -> str:
    text = re.sub(r"(securityToken=)[^&\s\"]+", r"\1…", text)
    return text.replace(settings.REVMA_ENTSOE_TOKEN, "…") if settings.REVMA_ENTSOE_TOKEN else text


def _redact_record(record: logging.LogRecord) -> bool:
    record.msg, record.args = redact(record.getMessage()), ()
    return True


# httpx logs every address that it requests, and ENTSO-E takes its token in the address.
logging.getLogger("httpx").addFilter(_redact_record)


@dataclass(frozen=True)
class Answer:
    status: int
    body: bytes
    headers: Mapping[str, str]

    def content(self) -> bytes:
        if self.status != httpx.codes.OK:
            raise Outage(_("The server answered with status %(status)s.") % {"status": self.status})
        if not self.body.strip():
            raise Outage(_("The answer was empty."))
        return self.body


class Site:
    """One publisher's server. Links and redirects are followed only while they stay on it."""

    def __init__(self, client: httpx.Client, url: str) -> None:
        self._client, self._url = client, httpx.URL(url)
        self._failures = self._silences = 0

    def get(self, link: str = "", params: Mapping[str, str] | None = None) -> Answer:
        url = self._follow(self._url, link)
        url = url.copy_merge_params(params) if params else url
        for _hop in range(MOST_REDIRECTS):
            answer = self._persist(url)
            if not (httpx.codes.is_redirect(answer.status) and "location" in answer.headers):
                break
            url = self._follow(url, answer.headers["location"])
        return answer

    def _follow(self, url: httpx.URL, link: str) -> httpx.URL:
        try:
            target = url.join(link)
        except (httpx.InvalidURL, ValueError):
            raise Outage(_("The server gave a link that is not an address.")) from None
        if (target.host.removeprefix("www."), target.port) != (self._url.host.removeprefix("www."), self._url.port):
            raise Outage(_("A link to another server, %(host)s, was not followed.") % {"host": target.netloc.decode()})
        return target.copy_with(scheme=self._url.scheme)

    def _persist(self, url: httpx.URL) -> Answer:
        if self._silences >= _MOST_SILENCES:
            raise Outage(_("It was not asked for, as the server had stopped answering."))
        attempts, silent = 1 if self._failures >= _PATIENCE else ATTEMPTS, False
        for attempt in range(attempts):
            wait = settings.REVMA_DOWNLOAD_BACKOFF * 2**attempt
            try:
                answer = self._request(url)
            except httpx.HTTPError as error:
                cause, silent = type(error).__name__, True  # its text may quote the address
            else:
                if answer.status != httpx.codes.TOO_MANY_REQUESTS and not httpx.codes.is_server_error(answer.status):
                    self._failures = self._silences = 0
                    return answer
                cause, silent = f"HTTP {answer.status}", answer.status == httpx.codes.TOO_MANY_REQUESTS
                if (asked := answer.headers.get("retry-after", "")).isdecimal():
                    wait = max(wait, int(asked[:9]))
            if attempt + 1 < attempts:
                time.sleep(min(wait, LONGEST_WAIT))
        self._failures += 1
        self._silences = self._silences + 1 if silent else 0
        if attempts == 1:
            raise Outage(_("No answer (%(cause)s).") % {"cause": cause})
        raise Outage(_("No answer after %(attempts)s attempts (%(cause)s).") % {"attempts": attempts, "cause": cause})

    def _request(self, url: httpx.URL) -> Answer:
        timeout = settings.REVMA_DOWNLOAD_TIMEOUT
        # httpx times each read, which a server that sends a byte now and then would never trip.
        deadline = time.monotonic() + timeout * TIMEOUTS_PER_ANSWER
        body = bytearray()
        with self._client.stream("GET", url, timeout=timeout) as response:
            for chunk in response.iter_bytes():
                body += chunk
                if len(body) > MOST_BYTES:
                    raise Outage(_("The answer is larger than %(limit)s MB.") % {"limit": MOST_BYTES // 10**6})
                if time.monotonic() > deadline:
                    raise httpx.ReadTimeout("the answer came too slowly")
        return Answer(response.status_code, bytes(body), response.headers)
