import io
import json
import logging
import threading
from datetime import date, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlsplit

import pytest
from django.core.management import CommandError, call_command

from revma.core.models import Alert
from revma.market import tasks
from revma.market.days import DayPrices
from revma.market.downloads import entsoe, web
from revma.market.downloads.run import download_market
from revma.market.models import PriceDay, UpliftDay
from revma.market.storing import store_prices
from revma.pricing.period import DAY, Period
from tests.market.files import a44, acknowledgement, imbabe, results, results_name, series, stored

pytestmark = pytest.mark.django_db
TODAY = date(2026, 1, 15)
TOKEN = "made-up-token-123"
PRICES = {1: 80, 5: 90}


@pytest.fixture
def server(settings, monkeypatch):
    """Stands in for all three publishers. A page is a body, a status, or a function of the query that gives one."""
    state = SimpleNamespace(pages={}, asked=[], waits=[], done=threading.Event())

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            url = urlsplit(self.path)
            name, query = url.path.rpartition("/")[2], dict(parse_qsl(url.query))
            state.asked.append((name, query))
            page = state.pages.get(name, 404)
            page = page(query) if callable(page) else page
            if page is None:
                return
            status, body = page if isinstance(page, tuple) else (page, "") if isinstance(page, int) else (200, page)
            self.send_response(status)
            if status == 429:
                self.send_header("Retry-After", "30")
            if status == 302:
                self.send_header("Location", body)
            self.end_headers()
            self.wfile.write(body if isinstance(body, bytes) else body.encode())

        def log_message(self, *args):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as http:
        threading.Thread(target=http.serve_forever, args=(0.01,)).start()
        state.url = f"http://127.0.0.1:{http.server_port}"
        settings.REVMA_HENEX_URL = f"{state.url}/files"
        settings.REVMA_ENTSOE_URL, settings.REVMA_ADMIE_URL = f"{state.url}/api", f"{state.url}/list"
        settings.REVMA_ENTSOE_TOKEN, settings.REVMA_DOWNLOAD_DAYS, settings.REVMA_DOWNLOAD_BACKOFF = TOKEN, 1, 2
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(web, "time", SimpleNamespace(sleep=state.waits.append, monotonic=web.time.monotonic))
        yield state
        state.done.set()
        http.shutdown()


def download(source, on=TODAY):
    return download_market(sources=[source], on=on)[source]


def open_alerts():
    return [alert.message for alert in Alert.objects.filter(cleared_at=None)]


def publish(server, *days, price=100, version=1):
    server.pages |= {results_name(day, version): results(day, price, version) for day in days}


def publish_week(server, version, published, link=None):
    name = f"20260105_IMBABE_0{version}.xlsx"
    entry = {"file_fromdate": "05.01.2026", "file_todate": "11.01.2026", "file_published": published}
    listed = [entry | {"file_path": link or f"{server.url}/{name}"}, *json.loads(server.pages.get("list", "[]"))]
    server.pages |= {name: imbabe(date(2026, 1, 5), days=7, third=version), "list": json.dumps(listed)}


def list_day(server, day):
    name = f"{day:%Y%m%d}_IMBABE_01.xlsx"
    dates = dict.fromkeys(("file_fromdate", "file_todate", "file_published"), f"{day:%d.%m.%Y}")
    listed = [*json.loads(server.pages.get("list", "[]")), {"file_path": f"/{name}", **dates}]
    server.pages |= {name: imbabe(day), "list": json.dumps(listed)}
    return name


def test_nothing_is_downloaded_until_configured(server, settings, monkeypatch):
    monkeypatch.setattr(tasks, "today", lambda: TODAY)
    publish(server, TODAY - DAY, TODAY)
    settings.REVMA_DOWNLOADS = []
    tasks.download_market.delay()
    assert not server.asked
    settings.REVMA_DOWNLOADS = ["henex"]
    tasks.download_market.delay()
    assert (PriceDay.objects.count(), open_alerts()) == (2, [])


def test_a_reissue_is_found_even_past_a_skipped_version(server):
    publish(server, TODAY - DAY, TODAY)
    download("henex")
    publish(server, TODAY, price=120, version=3)
    server.asked.clear()
    assert download("henex").report.changed == 1
    assert stored(TODAY).prices[0] == 12_000
    assert results_name(TODAY) not in dict(server.asked)


def test_days_missed_are_caught_up(server):
    days = Period.inclusive(TODAY - timedelta(6), TODAY)
    publish(server, *days)
    download("henex", days.start + DAY)
    download("henex")
    assert set(PriceDay.objects.values_list("day", flat=True)) == set(days)


def test_a_missing_day_raises_an_alert_until_it_comes(server):
    publish(server, TODAY)
    assert download("henex").report.added == 1
    assert "2026-01-14" in open_alerts()[0]
    publish(server, TODAY - DAY)
    download("henex")
    assert not open_alerts()


DEAD_LINKS = pytest.mark.parametrize(
    ("page", "cause"),
    [
        (503, "HTTP 503"),
        (403, "403"),
        (b"", "empty"),
        (None, "Protocol"),
        ("<!DOCTYPE html><p>Sorry", "a web page"),
        (b"PK\x03\x04 cut short", "damaged"),
    ],
)


@DEAD_LINKS
def test_a_dead_link_at_the_exchange_loses_no_other_day_or_version(server, page, cause):
    publish(server, TODAY - DAY, TODAY)
    server.pages[results_name(TODAY - DAY, 2)] = page
    assert download("henex").report.added == 2
    assert results_name(TODAY - DAY, 2) in open_alerts()[0] and cause in open_alerts()[0]
    publish(server, TODAY - DAY, price=120, version=2)
    assert (download("henex").report.changed, open_alerts()) == (1, [])


@DEAD_LINKS
def test_a_dead_link_in_admies_list_loses_no_other_file_and_is_tried_again(server, page, cause):
    names = [list_day(server, TODAY - DAY * back) for back in (3, 2, 1)]
    good, server.pages[names[1]] = server.pages[names[1]], page
    assert download("admie").report.added == 2
    assert names[1] in open_alerts()[0] and cause in open_alerts()[0]
    server.pages[names[1]] = good
    server.asked.clear()
    assert (download("admie").report.added, open_alerts()) == (1, [])
    assert [name for name, _ in server.asked] == ["list", names[1]]


def test_an_earlier_version_stands_in_for_a_lost_one_beside_an_entry_that_is_nonsense(server):
    publish_week(server, 1, "20.01.2026 10:00")
    publish_week(server, 2, "21.01.2026 10:00", "/lost.xlsx")
    server.pages["list"] = server.pages["list"].replace("[", '[{"file_path": null},')
    assert download("admie").report.added == 7
    assert "Entry 1" in open_alerts()[0] and "lost.xlsx" in open_alerts()[0]
    server.pages["lost.xlsx"] = server.pages["20260105_IMBABE_02.xlsx"]
    assert download("admie").report.changed == 7


def test_a_day_that_failed_while_catching_up_is_asked_for_again(server):
    days = list(Period.inclusive(TODAY - timedelta(5), TODAY))
    publish(server, *days[:2], *days[3:])
    download("henex", days[1])
    server.pages[results_name(days[2])] = 500
    download("henex")
    publish(server, days[2])
    assert (download("henex").report.added, open_alerts()) == (1, [])


def test_a_server_that_has_stopped_answering_is_left_alone(server, settings):
    settings.REVMA_DOWNLOAD_DAYS = 30
    server.pages = {results_name(TODAY - DAY * back, version): None for back in range(31) for version in (1, 2)}
    assert "More, not listed: 27" in download("henex").alert
    assert len(server.asked) == 3 * 4 + 7


def test_a_failed_page_or_an_unreadable_day_of_entsoe_loses_no_other(server, monkeypatch):
    monkeypatch.setattr(entsoe, "PAGE", 2)
    first = a44(series(TODAY - DAY, {1: "n/a"}), series(TODAY, PRICES))
    server.pages["api"] = lambda query: first if query["offset"] == "0" else 500
    assert download("entsoe").report.added == 1
    assert "“n/a” is not a number" in open_alerts()[0] and "HTTP 500" in open_alerts()[0]


def test_a_doubtful_day_is_held_back_until_it_is_confirmed(server, settings):
    settings.REVMA_DOWNLOADS = ["entsoe"]
    server.pages["api"] = a44(series(TODAY - DAY, PRICES), series(TODAY, {1: 0}))
    for _ in range(2):
        download("entsoe")
        assert "Every price of 2026-01-15 is zero" in open_alerts()[0]
        assert [row.day for row in PriceDay.objects.all()] == [TODAY - DAY]
    call_command("download_market", "--on", str(TODAY), "--confirmed", stdout=io.StringIO())
    download("entsoe")
    assert (stored(TODAY).mean, open_alerts()) == (0, [])


def test_the_exchange_prevails_among_downloads_and_staff_hear_of_a_disagreement_once(server):
    server.pages["api"] = a44(series(TODAY - DAY, PRICES), series(TODAY, {1: 0}))
    publish(server, TODAY - DAY, TODAY)
    download("henex")
    download("entsoe")
    assert (stored(TODAY - DAY).mean, stored(TODAY).mean) == (100, 100)
    assert "0.00 against 100.00" in open_alerts()[0]
    Alert.objects.all().delete()
    download("entsoe")
    assert not open_alerts()


@pytest.mark.parametrize("page", ["<html>Maintenance</html>", results(TODAY + DAY * 5, 1)], ids=["page", "other day"])
def test_a_wrong_file_is_named_and_not_stored(server, page):
    server.pages[results_name(TODAY)] = page
    download("henex")
    assert results_name(TODAY) in open_alerts()[0]
    assert not PriceDay.objects.exists()


def test_a_silent_server_times_out(server, settings):
    settings.REVMA_DOWNLOAD_TIMEOUT = 0.05
    server.pages["list"] = lambda query: server.done.wait(5) and None
    assert "Timeout" in download("admie").alert


def test_an_oversized_answer_is_cut_off(server, monkeypatch):
    monkeypatch.setattr(web, "MOST_BYTES", 10)
    server.pages["list"] = "[" + " " * 10 + "]"
    assert "larger than" in download("admie").alert


def test_waits_grow_and_respect_retry_after(server):
    answers = iter([500, (429, "<html/>"), 503, a44(series(TODAY - DAY, PRICES), series(TODAY, PRICES))])
    server.pages["api"] = lambda query: next(answers)
    assert download("entsoe").report.added == 2
    assert (server.waits, open_alerts()) == ([2, 30, 8], [])


def test_entsoe_is_asked_by_the_year_and_by_the_page(server, settings):
    settings.REVMA_DOWNLOAD_DAYS = 458

    def answer(query):
        start, stop = (date.fromisoformat(query[end][:8]) + DAY for end in ("periodStart", "periodEnd"))
        days = list(Period(start, stop))[int(query["offset"]) :][:100]
        assert (stop - start).days <= 365 and query["securityToken"] == TOKEN
        return a44(*(series(day, PRICES) for day in days)) if days else (400, acknowledgement("No matching data found"))

    server.pages["api"] = answer
    assert download("entsoe").report.added == 460
    assert [query["offset"] for _, query in server.asked] == ["0", "100", "200", "300", "0", "100"]


def test_a_sliding_window_does_not_undo_a_correction(server):
    server.pages["api"] = a44(series(TODAY, PRICES))
    download("entsoe")
    store_prices(days=[DayPrices.of(TODAY, [777] * 24)], source="A correction")
    server.pages["api"] = a44(series(TODAY, PRICES), series(TODAY + DAY, PRICES))
    download("entsoe", TODAY + DAY)
    assert stored(TODAY).prices[0] == 777


@pytest.mark.parametrize(
    ("page", "cause"),
    [
        (acknowledgement("No matching data found"), "no prices"),
        ((400, acknowledgement(f"Bad token {TOKEN}")), "rejected the request: Bad token"),
        ((401, "<html/>"), "401"),
        ("not XML", "well-formed"),
        (500, "4 attempts"),
    ],
)
def test_a_failure_raises_an_alert_that_never_shows_the_token(server, caplog, page, cause):
    caplog.set_level(logging.DEBUG)
    server.pages["api"] = page
    download("entsoe")
    assert cause in open_alerts()[0]
    assert "securityToken" in caplog.text
    assert TOKEN not in caplog.text + open_alerts()[0]
    assert not PriceDay.objects.exists()


def test_admie_gives_the_latest_version_of_a_week_once_even_years_later(server):
    publish_week(server, 1, "20.01.2026 10:00")
    publish_week(server, 2, "03.02.2026 10:00")
    assert download("admie").report.added == 7
    publish_week(server, 3, "01.01.2028 10:00")
    for _ in range(2):
        download("admie", date(2028, 1, 2))
    assert UpliftDay.objects.get(day=date(2026, 1, 6), current=True).eur_per_mwh == 6
    assert [name[-7:] for name, _ in server.asked if name != "list"] == ["02.xlsx", "03.xlsx"]
    assert sum(query.get("dateStart") == "2026-01-05" for _, query in server.asked) == 2


def test_links_are_followed_only_on_the_same_server(server):
    # The test's own server, under another name.
    publish_week(server, 1, "20.01.2026 10:00", server.url.replace("127.0.0.1", "localhost") + "/moved")
    assert "not followed" in download("admie").alert
    server.pages["moved"] = (302, "/20260105_IMBABE_02.xlsx")
    publish_week(server, 2, "21.01.2026 10:00", "/moved")
    assert download("admie").report.added == 7


@pytest.mark.parametrize("page", ["[]", "<html/>", '[{"file_path": 1}]'])
def test_one_source_failing_does_not_stop_the_next(server, settings, page):
    settings.REVMA_DOWNLOADS = ["admie", "henx", "henex"]
    server.pages["list"] = page
    publish(server, TODAY - DAY, TODAY)
    with pytest.raises(CommandError, match=r"(?s)admie failed.*henx failed"):
        call_command("download_market", "--on", str(TODAY), stdout=io.StringIO())
    assert (PriceDay.objects.count(), UpliftDay.objects.count(), len(open_alerts())) == (2, 0, 2)
