from revma.backoffice.listing import url
from tests.backoffice.office import billed_account, cells
from tests.making import open_account


def test_a_customers_page_has_every_account_with_its_balance(operator):
    first = billed_account()
    second, _anothers = open_account(tax_id=first.customer.tax_id), open_account()
    page = operator.get(url("customer", first.customer_id))
    assert [row[0] for row in cells(page)] == [first.supply.number, second.supply.number]
    assert page.context["balance"] == first.bills.get().total
    assert url("customer", first.customer_id) in operator.get(url("account", second.pk)).text
    assert operator.get(url("customer-history", first.customer_id)).status_code == 200
