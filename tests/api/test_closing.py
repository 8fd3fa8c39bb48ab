from tests.api.calling import Caller, billed_account


def test_a_month_is_closed_booked_past_and_reopened_by_a_second_token(api, market):
    account = billed_account()
    steps = {each["step"]: each["open"] for each in api.get("month-end", month="2026-02")["steps"]}
    assert (steps["billing"], steps["mydata"]) == ([], ["Bills never sent to myDATA: 1."])

    closed = api.post("closed-months", month="2026-02", on="2026-03-05")
    assert closed["last_day"] == "2026-02-28"
    assert steps["mydata"][0] in closed["warnings"]
    assert api.get("month-end", month="2026-02") == {"closed": True, "steps": []}
    api.post("runs", 422, through="2026-02-27", on="2026-02-28")
    assert api.post(f"accounts/{account.pk}/payments", 201, amount="5.00", on="2026-02-20")["booked_on"] == "2026-03-01"

    request = api.post("closed-months/reopen", 202, month="2026-02", reason="Made up")
    assert [each["month"] for each in api.rows("closed-months")] == ["2026-02"]
    Caller(name="another").post(f"approvals/{request['id']}/approve")
    assert api.rows("closed-months") == []
