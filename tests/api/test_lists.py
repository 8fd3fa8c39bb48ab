"""Paging, filters and query counts, for every list that there is."""

from django.db import connection
from django.test.utils import CaptureQueriesContext

from revma.api.routes import OPERATIONS
from tests.api.calling import add_one_of_everything, billed_account
from tests.making import open_account

UNPAGED = {
    "events": {},
    "search": {"q": "sample"},
    "accounts/<int:account>/statement": {"first_day": "2026-01-01", "last_day": "2026-12-31"},
}


def add_settings(api, account, number):
    day = f"2027-0{number}-01"
    api.post(f"accounts/{account.pk}/changes", 201, holds_from=day, kva="9")
    api.post("promotions", 201, name="Made up", first_day=day, last_day=day, target="base", value="0.01")
    api.post("subsidies", 200, month=day[:7], customer_class="household", per_kwh="0.01")
    api.post("free-hours", 200, day=day, start=9)
    api.post("interest-rates", 200, percent="9", valid_from=day)
    api.post("approval-limits", 200, subject="adjustments", above="0")
    api.post(f"accounts/{account.pk}/adjustments", 202, amount="1", reason="Made up")


def test_no_list_needs_more_queries_for_more_rows(api, market):
    account = billed_account()
    lists = {each.path: {} for each in OPERATIONS if each.paged} | UNPAGED

    def measure():
        found = {}
        for path, query in lists.items():
            with CaptureQueriesContext(connection) as queries:
                answer = api.get(path.replace("<int:account>", str(account.pk)), **query)
            found[path] = len(answer["rows"] if "rows" in answer else answer["results"]), len(queries)
        return found

    add_one_of_everything(account)
    add_settings(api, account, 1)
    before = measure()
    add_settings(api, account, 2)
    add_one_of_everything(account)
    add_one_of_everything(account)
    after = measure()
    assert {path for path in lists if after[path][0] <= before[path][0]} == {"rates"}, "add rows for a new list"
    assert {path: each[1] for path, each in after.items()} == {path: each[1] for path, each in before.items()}


def test_every_filter_is_a_lookup_that_the_database_takes(api, market):
    account, tried = billed_account(), 0
    examples = {"integer": 1, "boolean": "true", "string": "6900000001"}
    described = {
        each["operationId"]: each
        for path in api.send("GET", "openapi.json").json()["paths"].values()
        for each in path.values()
    }
    for operation in filter(lambda each: each.paged, OPERATIONS):
        for parameter in described[operation.name]["parameters"]:
            if parameter["in"] == "query":
                schema = parameter["schema"]
                value = schema.get("example") or schema.get("enum", [examples[schema["type"]]])[0]
                api.get(operation.path.replace("<int:account>", str(account.pk)), **{parameter["name"]: value})
                tried += 1
    assert tried > 100


def test_pages_give_each_row_once_while_rows_are_added(api):
    ids = [open_account().pk for _ in range(5)]
    open_account(cycle_day=10)
    page, seen = api.get("accounts", limit=2, cycle_day=31), []
    ids.append(open_account().pk)
    while seen.extend(each["id"] for each in page["results"]) or page["next"]:
        page = api.client.get(page["next"]).json()
    assert seen == ids and len(page["results"]) == 2


def test_newest_first_goes_back_in_time(api):
    ids = [open_account().pk for _ in range(3)]
    first = api.get("accounts", order="newest", limit=2)
    rest = api.client.get(first["next"]).json()
    assert [each["id"] for each in first["results"] + rest["results"]] == ids[::-1] and rest["next"] is None


def test_accounts_are_found_by_any_of_their_numbers(api):
    account, _other = open_account(mobile="6940000001", name="Δοκιμαστικός Πελάτης"), open_account()
    code = api.get(f"accounts/{account.pk}")["payment_code"]
    filters = [
        {"supply": account.supply.number + "01"},
        {"tax_id": account.customer.tax_id},
        {"mobile": "694 000 0001"},
    ]
    for found in [api.rows("accounts", **each) for each in filters] + [
        api.rows("search", q=q) for q in ("ΠΕΛΑΤΗΣ", code)
    ]:
        assert [each["id"] for each in found] == [account.pk]
