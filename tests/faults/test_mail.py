"""No mail is lost, whatever happens to the sender or the server."""

from collections import Counter
from contextlib import closing

import pytest

from tests.faults.books import BILL, due_by_mail
from tests.faults.smtp import MailServer
from tests.servers import wait_until

UNSENT = "billing_delivery WHERE email <> '' AND sent_at IS NULL"


@pytest.mark.parametrize("kind", ["sqlite", "postgres"])
def test_a_killed_sender_loses_nothing_and_repeats_only_the_message_in_flight(install, kind):
    with MailServer(silent_at=5) as server:
        revma = install(kind, EMAIL_URL=server.url)
        revma.run(*BILL)
        sender = revma.start("send_mail")
        wait_until(lambda: len(server.messages) == 5, "the fifth message")
        sender.kill()
        due = due_by_mail(revma)
        assert revma.count(UNSENT) == len(due) - 4

        for each in [revma.start("send_mail"), revma.start("send_mail")]:
            each.finish()
    assert Counter(server.bills) == due + Counter([server.bills[4]])
    assert revma.count(UNSENT) == 0


@pytest.mark.parametrize("kind", ["sqlite", "postgres"])
def test_a_stalled_server_holds_no_lock_and_its_message_is_left_to_its_sender(install, kind):
    with MailServer(silent_at=2) as server:
        revma = install(kind, EMAIL_URL=server.url)
        revma.run(*BILL)
        stalled = revma.start("send_mail")
        wait_until(lambda: len(server.messages) == 2, "the second message")
        with closing(revma.connect()) as writer:
            writer.execute("PRAGMA busy_timeout = 0" if kind == "sqlite" else "SET lock_timeout = 1")
            writer.execute("UPDATE billing_delivery SET email = email")

        revma.run("send_mail")
        assert stalled.running
        assert (Counter(server.bills), revma.count(UNSENT)) == (due_by_mail(revma), 1)


def test_mail_waits_for_a_server_that_is_down_and_outlasts_one_that_hangs_up_or_refuses(install):
    revma = install("sqlite")
    revma.run(*BILL)
    due = due_by_mail(revma)
    with MailServer() as gone:
        pass
    assert "Mail cannot be sent" in revma.run("send_mail", status=1, EMAIL_URL=gone.url).log
    assert revma.count(UNSENT) == len(due)

    full = {"rcpt to:<sample2@example.invalid>": "452 sample2@example.invalid is full"}
    with MailServer(per_connection=7, answers=full) as server:
        log = revma.run("send_mail", status=1, EMAIL_URL=server.url).log
        assert "Messages refused and still waiting: 1" in log
        assert "sample2" not in log
        server.answers.clear()
        assert revma.run("send_mail", EMAIL_URL=server.url).output == "Messages sent: 1.\n"
    assert Counter(server.bills) == due
    assert revma.count("core_alert WHERE cleared_at IS NULL") == 0
