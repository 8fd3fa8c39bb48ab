"""Bill a made-up book while killing workers, commands and servers at random, and compare with an undisturbed run."""

import argparse
import contextlib
import os
import shutil
import signal
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from random import Random

from tests.faults.books import BILL, assert_sound, due_by_mail
from tests.faults.harness import Installation
from tests.faults.smtp import MailServer
from tests.servers import Postgres, Redis, wait_until

WEIGHTS = {"worker": 6, "worker's child": 4, "command": 2, "sender": 3, "beat": 1, "Redis": 2, "PostgreSQL": 2}
BATCH = 5
ACCOUNTS_A_KILL = 60
HALF_WRITTEN = (
    "pg_locks WHERE relation = 'billing_billline'::regclass AND mode = 'RowExclusiveLock'"
    " AND database = (SELECT oid FROM pg_database WHERE datname = current_database())"
)
# Each batch lingers after taking its numbers, so that the book outlasts the kills and most of them land inside one.
LINGER = """
CREATE FUNCTION linger() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN PERFORM pg_sleep(0.1); RETURN NULL; END $$;
CREATE TRIGGER linger AFTER INSERT ON billing_bill FOR EACH STATEMENT EXECUTE FUNCTION linger()
"""
COMMANDS = {
    "first worker": ("worker", "--concurrency=1", "--queues=celery"),
    "second worker": ("worker", "--concurrency=1", "--queues=celery"),
    "command": BILL,
    "sender": ("send_mail",),
    "beat": ("beat",),
}


class Soak:
    def __init__(self, revma, postgres, redis, random):
        self.revma, self.servers, self.random = revma, {"PostgreSQL": postgres, "Redis": redis}, random
        self.processes, self.kills, self.inside = {}, Counter(), 0

    def revive(self):
        """As a supervisor would."""
        for name, words in COMMANDS.items():
            if name not in self.processes or not self.processes[name].running:
                self.processes[name] = self.revma.start(*words)

    def batch_is_open(self):
        self.revive()
        return self.revma.count(HALF_WRITTEN)

    def strike(self, accounts):
        wait_until(lambda: self.batch_is_open() or self.revma.count("billing_bill") == accounts, "a batch", 300)
        time.sleep(self.random.uniform(0, 0.2))
        (victim,) = self.random.choices(list(WEIGHTS), list(WEIGHTS.values()))
        worker = self.processes[self.random.choice(["first worker", "second worker"])]
        is_open = bool(self.revma.count(HALF_WRITTEN))
        if victim in self.servers:
            self.servers[victim].restart()
        elif victim == "worker's child":
            if not (worker.running and (children := worker.children())):
                return
            with contextlib.suppress(ProcessLookupError):
                os.kill(children[0], signal.SIGKILL)
        elif (process := self.processes.get(victim, worker)).running:
            process.kill()
        else:
            return
        self.kills[victim] += 1
        self.inside += is_open

    def settle(self, accounts):
        """No run is started from here on: those that are left must end by themselves."""
        self.revma.sql("DROP FUNCTION linger CASCADE")
        self.revive()
        wait_until(lambda: self.revma.count("billing_bill") >= accounts, "the last bill", 1800)
        wait_until(lambda: not self.revma.count("billing_batch WHERE finished_at IS NULL"), "every run to end", 1800)
        self.processes["sender"].wait(1800)
        self.revma.run("send_mail", seconds=1800)


def soak(folder, kills, accounts, seed, stack):
    postgres, redis, server = Postgres(durable=False), Redis(), stack.enter_context(MailServer())
    stack.callback(postgres.close)
    postgres.start()
    stack.callback(redis.start().close)
    calm = stack.enter_context(Installation(folder / "calm", postgres.create_database("calm")))
    calm.run("make_book", accounts, "--seed", seed, seconds=None)
    variables = {"REVMA_BATCH_SIZE": BATCH, "REVMA_STALL_SECONDS": 2, "EMAIL_URL": server.url}
    revma = Installation(folder / "struck", postgres.create_database("struck", "calm"), redis.url, **variables)
    stack.enter_context(revma)
    calm.run(*BILL, seconds=None)
    revma.sql(LINGER)

    storm = Soak(revma, postgres, redis, Random(seed))
    while storm.kills.total() < kills:
        storm.strike(accounts)
        if sys.stderr.isatty():
            print(f"\rKills: {storm.kills.total()} of {kills}", end="", file=sys.stderr)
    print(f"\rKills: {kills} ({', '.join(f'{name} {count}' for name, count in storm.kills.most_common())}).")
    print(f"With a batch half written: {storm.inside}. Bills by the last kill: {revma.count('billing_bill'):,}.")
    storm.settle(accounts)

    assert_sound(revma, calm.bills(), send=False)
    assert not revma.count("billing_batch WHERE error <> ''"), "a batch failed"
    assert set(server.bills) == set(due_by_mail(revma)), "mail was lost"
    repeats = len(server.bills) - len(set(server.bills))
    assert repeats <= storm.kills["sender"] + storm.kills["PostgreSQL"], "mail was repeated without cause"
    print(f"Bills: {accounts:,}, each as in the undisturbed run, numbered without gaps. The audit passes.")
    print(f"Mailed: {len(set(server.bills)):,}, none lost. Sent twice, with the same Message-ID: {repeats}.")


def main():
    parser = argparse.ArgumentParser(prog="revma soak", description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--accounts", type=int, help=f"({ACCOUNTS_A_KILL} for each kill)")
    parser.add_argument("--seed", type=int, default=0, help="chooses the book and the victims")
    options = parser.parse_args()
    folder = Path(tempfile.mkdtemp(prefix="revma-soak-"))
    print(f"The logs are in {folder}, and are kept if a check fails.", file=sys.stderr)
    with contextlib.ExitStack() as stack:
        soak(folder, options.kills, options.accounts or ACCOUNTS_A_KILL * options.kills, options.seed, stack)
    shutil.rmtree(folder)


if __name__ == "__main__":
    main()
