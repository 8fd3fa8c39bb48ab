from revma.actions.models import Act
from revma.api.acting import ActOut, answers
from revma.api.fields import OneOf, Text, Whole
from revma.api.operations import Routes
from revma.api.paging import Paged

routes = Routes("History and approvals", "Who did what, and what waits for a second person.")


class ActFilter(Paged):
    account = Whole(source="account_id")
    action = Text(60)
    by = Text(150)
    state = OneOf(Act.State)


routes.rows("history", "list_history", "List the actions taken or asked for.", Act.objects.all(), ActOut, ActFilter)
routes.rows(
    "approvals", "list_approvals", "List what has needed approval.", Act.objects.filter(asked=True), ActOut, ActFilter
)
routes.one("approvals/<int:approval>", "get_approval", "Show a request for approval.", ActOut)
answers(routes, Act, gives=ActOut)
