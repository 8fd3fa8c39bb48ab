"""Requests to the grid operator."""

from tests.api.calling import Caller
from tests.grid.asking import ON, accepted


def test_a_suggested_request_is_raised_sent_downloaded_and_answered_by_file(api):
    account, crm, on = accepted(), Caller("contracts"), str(ON)
    (advice,) = api.get("grid-advice", on=on)["results"]
    assert (advice["account"], advice["kind"], advice["call_off"]) == (account.pk, "representation", None)
    raised = crm.post(f"accounts/{account.pk}/grid-requests/representation", 201, on=on)
    table = crm.post("grid-tables", 201, on=on)
    assert api.rows("grid-requests", state="sent") == [raised | {"state": "sent", "sent_in": table["id"]}]
    sent = b"".join(api.send("GET", f"grid-tables/{table['id']}/csv").streaming_content).decode()
    assert f"\n{raised['id']},representation,{account.supply.number}," in sent
    answers = {"a.csv": f"supply,kind,outcome,date,day\n{account.supply.number},representation,done,2026-03-10,12\n"}
    assert [crm.upload("grid-answers", answers)["added"] for _again in range(2)] == [1, 0]
    assert api.get(f"grid-requests/{raised['id']}")["closed_on"] == api.get(f"accounts/{account.pk}")["start"]
