"""The benchmark still runs. Its figures mean nothing at this size, so none is judged."""

import json
import shutil

import pytest

from benchmarks.report import Row
from tests.faults.harness import Installation
from tests.servers import postgres_programs

SECTIONS = ["billing", "corrections", "pdf"]


@pytest.mark.skipif(not (postgres_programs() and shutil.which("redis-server")), reason="needs PostgreSQL and Redis")
def test_each_section_prints_and_saves_a_figure_beside_its_target(tmp_path):
    revma = Installation(tmp_path)
    output = revma.run("benchmark", *SECTIONS, "--accounts", 100, "--json", tmp_path / "out.json", seconds=600).output
    saved = json.loads((tmp_path / "out.json").read_text(encoding="utf-8"))
    assert "fsync on" in saved["conditions"]["PostgreSQL"]
    assert list(saved["sections"]) == SECTIONS
    for rows in saved["sections"].values():
        assert all(row["value"] > 0 and row["measure"] in output for row in rows)
        assert {row["verdict"] for row in rows} & {"met", "MISSED"}
    floor = saved["sections"]["billing"][1]["detail"].replace(",", " ").split()
    assert {"billing_bill=100", "ledger_entry=100", "contracts_standing=100"} <= set(floor)
    assert not any(table.startswith("contracts_account=") for table in floor)


@pytest.mark.parametrize(
    ("row", "verdict"),
    [
        (Row("rate", 0.333, at_least=1 / 3), "MISSED"),
        (Row("rate", 300, at_least=300), "met"),
        (Row("time", 1.301, at_most=1.3), "MISSED"),
        (Row("time", 1.3, at_most=1.3), "met"),
        (Row("peer", None, at_least=10), "NOT MEASURED"),
    ],
)
def test_a_figure_is_judged_before_it_is_rounded(row, verdict):
    assert str(row).endswith(f" {verdict}")


def test_an_unknown_section_is_refused_with_the_choices(tmp_path):
    assert (
        "no section “biling”; choose from billing," in Installation(tmp_path).run("benchmark", "biling", status=2).log
    )
