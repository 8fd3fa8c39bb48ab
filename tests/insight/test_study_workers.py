import json

import pytest

from tests.faults.books import BILL
from tests.servers import wait_until


@pytest.mark.long
def test_study_waits_for_a_real_worker_and_then_gives_the_direct_answer(install):
    revma = install("cluster")
    revma.run(*BILL, REDIS_URL="")
    question = ("what_if", "--tea", "15", "--on", "2026-02-10", "--json")
    started = json.loads(revma.run(*question, "--background").output)
    assert (started["done"], started["finished"], started["outcome"]) == (0, False, None)
    revma.worker()
    wait_until(lambda: not revma.count("insight_studybatch WHERE NOT finished"), "the study to finish")
    outcome = json.loads(revma.run("what_if", "--study", started["id"], "--json").output)["outcome"]
    assert outcome == json.loads(revma.run(*question).output)
    assert outcome["losers"]
