"""A group with something on each of its pages."""

from revma.backoffice.views.groups import urlpatterns
from revma.contracts.models import AccountGroup
from revma.payments.groups.members import add_to_group, make_group
from revma.payments.groups.sharing import record_group_payment
from revma.payments.groups.statements import issue_statement
from tests.backoffice.office import TODAY, billed_account


def grow_group(text):
    """Gives the key that each of the pages takes."""
    account = billed_account(name=text, address=text)
    group = AccountGroup.objects.first() or make_group(name=text, payer=account.customer, on=TODAY)
    add_to_group(group=group, account=account, on=TODAY)
    receipt = record_group_payment(group=group, amount=100, on=TODAY, reference=text)
    statement = issue_statement(group=group, on=TODAY)
    of_group = [each.name for each in urlpatterns if str(each.pattern).startswith("groups/<")]
    return dict.fromkeys(of_group, group.pk) | {
        "reverse-group-payment": receipt.pk,
        "group-statement-page": statement.pk,
    }
