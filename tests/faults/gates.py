"""Stopping the product at a known statement, by holding from outside a PostgreSQL lock that the statement needs."""

from tests.servers import wait_until

BEFORE_NUMBERING = (
    "INSERT INTO core_counter (name, last) VALUES ('bills:A-2026', 0)"
    " ON CONFLICT (name) DO UPDATE SET last = core_counter.last"
)
"""The batch has locked its accounts and written its lines and its mail."""
AFTER_NUMBERING = "LOCK TABLE billing_bill IN SHARE MODE"
"""The batch has also taken its numbers and posted to the ledger."""

WAITING = (
    "SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND cardinality(pg_blocking_pids(pid)) > 0"
)


class Gate:
    def __init__(self, revma, statement):
        self.revma, self.connection = revma, revma.connect()
        self.connection.execute("BEGIN")
        self.connection.execute(statement)

    def arrival(self):
        """The server process of the session that waits at this gate, once one does."""
        query = f"{WAITING} AND {self.connection.info.backend_pid} = ANY(pg_blocking_pids(pid))"
        return wait_until(lambda: self.revma.sql(query), "a session to reach the gate")[0][0]

    def open(self):
        self.connection.close()


def at_account(revma, supply):
    """Stops a batch as it locks its accounts, before it has written anything."""
    account = f"SELECT id FROM contracts_supplypoint WHERE number = '{supply}'"
    return Gate(revma, f"SELECT 1 FROM contracts_account WHERE supply_id IN ({account}) FOR NO KEY UPDATE")


def waiting(revma):
    """How many sessions wait for a lock."""
    return len(revma.sql(WAITING))


def written_by(revma, pid):
    """The tables that a session has written to and not yet committed."""
    locks = f"pg_locks WHERE pid = {pid} AND granted AND mode = 'RowExclusiveLock'"
    return {table for (table,) in revma.sql(f"SELECT relation::regclass::text FROM {locks}")}
