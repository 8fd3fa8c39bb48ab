"""Bill a made-up book while killing workers, commands and servers at random, and compare with an undisturbed run."""

import argparse
import contextlib
import multiprocessing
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
BATCH = 4
ACCOUNTS_A_KILL = 5
HALF_WRITTEN = (
    "pg_locks WHERE relation = 'billing_billline'::regclass AND mode = 'RowExclusiveLock'"
    " AND database = (SELECT oid FROM pg_database WHERE datname = current_database())"
)
# A batch lingers, its numbers taken, while billing is ahead of the kills. So the book lasts, however fast the machine.
PACE = """
CREATE TABLE pace AS SELECT 0 AS bills;
CREATE FUNCTION linger() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
    WHILE (SELECT max(sequence) FROM billing_bill) > (SELECT bills FROM pace) LOOP PERFORM pg_sleep(0.03); END LOOP;
    RETURN NULL;
END $$;
CREATE TRIGGER linger AFTER INSERT ON billing_bill FOR EACH STATEMENT EXECUTE FUNCTION linger()
"""
COMMANDS = {
    "first worker": ("worker", "--concurrency=1", "--queues=celery"),
    "second worker": ("worker", "--concurrency=1", "--queues=celery"),
    "command": BILL,
    "sender": ("send_mail",),
    "beat": ("beat",),
}


def run_forked(words, log):
    os.setsid()
    with log.open("ab") as file:
        os.dup2(file.fileno(), 1)
        os.dup2(file.fileno(), 2)
    from tests.faults.warm import run

    run(words)


def kill(process):
    process.kill()
    with contextlib.suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.join()


class Soak:
    def __init__(self, revma, postgres, redis, random):
        self.revma, self.servers, self.random = revma, {"PostgreSQL": postgres, "Redis": redis}, random
        self.processes, self.kills = {}, Counter()
        # Forked processes take their settings from this process's environment.
        environment = revma.environment(DJANGO_SETTINGS_MODULE="revma.config.settings")
        os.environ.clear()
        os.environ.update(environment)
        self.forking = multiprocessing.get_context("forkserver")
        self.forking.set_forkserver_preload(["tests.faults.books", "tests.faults.warm"])

    def revive(self):
        """As a supervisor would."""
        for name, words in COMMANDS.items():
            if name not in self.processes or not self.processes[name].is_alive():
                log = self.revma.folder / f"{name}.log"
                self.processes[name] = self.forking.Process(target=run_forked, args=(words, log))
                self.processes[name].start()

    def close(self):
        for process in self.processes.values():
            kill(process)

    def batch_is_open(self):
        self.revive()
        return self.revma.count(HALF_WRITTEN)

    def strike(self, bills_allowed):
        self.revma.sql(f"UPDATE pace SET bills = {bills_allowed}")
        time.sleep(self.random.uniform(0, 0.15))
        wait_until(self.batch_is_open, "a batch", 300)
        (victim,) = self.random.choices(list(WEIGHTS), list(WEIGHTS.values()))
        process = self.processes.get(victim) or self.processes[self.random.choice(["first worker", "second worker"])]
        if victim in self.servers:
            self.servers[victim].restart()
        elif victim == "worker's child":
            try:
                child = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()[0]
                os.kill(int(child), signal.SIGKILL)
            except (OSError, IndexError):
                return  # it has none yet
        elif process.is_alive():
            kill(process)
        else:
            return
        self.kills[victim] += 1

    def settle(self, accounts):
        """No run is started from here on: those that are left must end by themselves."""
        self.revive()
        self.revma.sql(f"UPDATE pace SET bills = {2 * accounts}")
        wait_until(lambda: self.revma.count("billing_bill") >= accounts, "the last bill", 1800)
        wait_until(lambda: not self.revma.count("billing_batch WHERE finished_at IS NULL"), "every run to end", 1800)
        self.processes["sender"].join()
        self.revma.run("send_mail", seconds=1800)


def soak(folder, kills, accounts, seed, stack):
    # A dead worker's session ends at once, so a half-written batch is a living worker's.
    postgres = Postgres(durable=False, client_connection_check_interval=20)
    redis, server = Redis(), stack.enter_context(MailServer())
    stack.callback(postgres.close)
    postgres.start()
    stack.callback(redis.start().close)
    calm = stack.enter_context(Installation(folder / "calm", postgres.create_database("calm")))
    calm.with_tables().run("make_book", accounts, "--seed", seed, seconds=None)
    variables = {"REVMA_BATCH_SIZE": BATCH, "REVMA_STALL_SECONDS": 3, "EMAIL_URL": server.url}
    revma = Installation(folder / "struck", postgres.create_database("struck", "calm"), redis.url, **variables)
    stack.enter_context(revma)
    calm.run(*BILL, seconds=None)
    revma.sql(PACE)

    storm = Soak(revma, postgres, redis, Random(seed))
    stack.callback(storm.close)
    while storm.kills.total() < kills:
        storm.strike((accounts - 1) * (storm.kills.total() + 1) // kills)
        print(f"\r{storm.kills.total()} of {kills} kills", end="", file=sys.stderr)
    print(file=sys.stderr)
    print(f"Kills: {kills} ({', '.join(f'{name} {count}' for name, count in storm.kills.most_common())}).")
    print(f"Each came while a batch was half written. Bills by the last kill: {revma.count('billing_bill'):,}.")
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
    signal.signal(signal.SIGTERM, lambda *_signal: sys.exit("Stopped."))  # so that the servers are stopped too
    folder = Path(tempfile.mkdtemp(prefix="revma-soak-"))
    print(f"The logs are in {folder}, and are kept if a check fails.", file=sys.stderr)
    with contextlib.ExitStack() as stack:
        soak(folder, options.kills, options.accounts or ACCOUNTS_A_KILL * options.kills, options.seed, stack)
    shutil.rmtree(folder)


if __name__ == "__main__":
    main()
