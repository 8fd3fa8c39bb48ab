"""The guard is called with addresses. The only connections are to the test's own server."""

import shutil
import ssl
import subprocess
import threading
import time
from ipaddress import ip_network
from itertools import chain, repeat

import pytest

from revma.core.refusals import Refused
from revma.webhooks import addresses, posting
from revma.webhooks.addresses import allowed_addresses, target_of
from revma.webhooks.posting import Line, Request
from tests.webhooks.receiver import Receiver

NOT_PUBLIC = """
    127.0.0.1 127.9.9.9 0.0.0.0 10.1.2.3 172.16.0.1 192.168.1.1 169.254.1.1 100.64.0.1 192.0.0.8 198.18.0.1 224.0.0.1
    240.0.0.1 255.255.255.255 :: ::1 fe80::1 fc00::1 fec0::1 ff0e::1 ::ffff:10.0.0.1 ::10.0.0.1 64:ff9b::a00:1
    2002:a00:1:: 2001::1 2001:db8::1
"""
PUBLIC = ["1.2.3.4", "2a00::1"]


def allowed(url):
    return [str(each) for each in allowed_addresses(target_of(url), 1)]


def post(url):
    line = Line()
    try:
        return line.post(Request(url, {}, b"{}"))[:2]
    finally:
        line.close()


def test_an_address_that_is_not_public_is_refused_by_number_and_behind_a_name(names):
    for address in NOT_PUBLIC.split():
        names["hooks.test"] = [*PUBLIC, address]
        for host in ("hooks.test", f"[{address}]" if ":" in address else address):
            with pytest.raises(Refused, match="not a public address"):
                allowed(f"https://{host}/")
    with pytest.raises(Refused, match="not a public address"):
        allowed("https://app.LOCALHOST./")
    names["hooks.test"] = PUBLIC
    assert allowed("https://hooks.test:8443/in") == PUBLIC


def test_the_setting_allows_only_its_networks_and_plain_http_only_there(settings):
    with pytest.raises(Refused, match="Use https"):
        allowed("http://unknown.test/")
    settings.REVMA_WEBHOOK_NETWORKS = [ip_network("10.1.0.0/16")]
    assert allowed("http://10.1.2.3/") == allowed("https://[::ffff:10.1.2.3]/") == ["10.1.2.3"]
    for url, why in [("https://10.2.0.1/", "not a public"), (f"http://{PUBLIC[0]}/", "Use https")]:
        with pytest.raises(Refused, match=why):
            allowed(url)


def test_what_is_not_a_plain_url_is_refused():
    odd = ["hooks.test", "file:///x", "ftp://a.test/", "https://", "https://a.test:0/", "https://a.test:99999/"]
    odd += ["https://a.test/\r\nX: y", "https://a b/", "https://δ.test/", "https://[::1/", "https://a..test/"]
    for url in [*odd, "https://user:word@a.test/", "https://a.test\\@b.test/", "https://[fe80::1%25eth0]/"]:
        with pytest.raises(Refused):
            target_of(url)


def test_a_silent_resolver_is_not_waited_for(monkeypatch):
    answered = threading.Event()

    def late(host):
        answered.wait(5)
        return PUBLIC

    monkeypatch.setattr(addresses, "_resolve", late)
    assert allowed_addresses(target_of("https://hooks.test/"), 0.01) == []
    answered.set()


def test_the_connection_is_to_the_address_that_was_checked_with_no_proxy_or_redirect(receiver, names, monkeypatch):
    names["hooks.test"], host = ["127.0.0.1"], f"hooks.test:{receiver.server_port}"
    receiver.answer = lambda payload: 307
    with Receiver() as proxy:
        for variable in ("http_proxy", "HTTP_PROXY", "ALL_PROXY"):
            monkeypatch.setenv(variable, f"http://127.0.0.1:{proxy.server_port}")
        assert post(f"http://{host}/in?a=1#part") == (307, "status")
    ((path, headers, _body),) = receiver.requests
    assert (path, headers["Host"], proxy.connections) == ("/in?a=1", host, 0)
    assert post("http://unknown.test/") == (None, "name")


def test_an_address_is_checked_again_when_it_is_connected_to(receiver, names, settings):
    names["hooks.test"], settings.REVMA_WEBHOOK_NETWORKS = ["127.0.0.1"], []
    assert post(f"https://hooks.test:{receiver.server_port}/") == (None, "forbidden")
    assert receiver.connections == 0


def test_an_answer_that_drips_or_never_ends_is_cut_off(receiver, settings):
    settings.REVMA_WEBHOOK_TIMEOUT, began = 0.5, time.monotonic()
    receiver.answer = lambda payload: chain([b"HTTP/1.1 200 OK\r\nX: "], repeat(b"x", 3000))
    assert post(receiver.url) == (None, "timeout")
    settings.REVMA_WEBHOOK_TIMEOUT = 1
    receiver.answer = lambda payload: chain([b"HTTP/1.1 200 OK\r\n\r\n"], repeat(b"x", 3000))
    assert post(receiver.url) == (200, "")
    settings.REVMA_WEBHOOK_TIMEOUT = 30
    receiver.answer = lambda payload: chain([b"HTTP/1.1 200 OK\r\n\r\n"], repeat(b"x" * 10_000, 3000))
    assert post(receiver.url) == (200, "")
    receiver.answer = lambda payload: [b"not HTTP\r\n"]
    assert post(receiver.url) == (None, "connection")
    assert time.monotonic() - began < 10


@pytest.mark.skipif(not shutil.which("openssl"), reason="OpenSSL's program is not installed")
def test_the_certificate_must_be_trusted_and_of_the_name_in_the_url(receiver, names, monkeypatch, tmp_path):
    key, certificate = tmp_path / "key", tmp_path / "certificate"
    words = "openssl req -x509 -newkey ed25519 -nodes -subj /CN=hooks.test -addext subjectAltName=DNS:hooks.test"
    subprocess.run([*words.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    (tls := ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)).load_cert_chain(certificate, key)
    names["hooks.test"] = names["other.test"] = ["127.0.0.1"]
    with Receiver(tls) as server:
        assert post(f"https://hooks.test:{server.server_port}/") == (None, "tls")
        monkeypatch.setattr(posting, "_tls", lambda: ssl.create_default_context(cafile=certificate))
        assert post(f"https://other.test:{server.server_port}/") == (None, "tls")
        assert post(f"https://hooks.test:{server.server_port}/") == (204, "")
