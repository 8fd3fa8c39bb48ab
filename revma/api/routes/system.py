from rest_framework import serializers

from revma.api.acting import answers
from revma.api.fields import Flag
from revma.api.models import Token
from revma.api.operations import Routes
from revma.api.paging import Paged
from revma.api.showing import Record
from revma.core.models import Alert
from revma.core.scopes import Scope

routes = Routes("System", "The caller's own token, and what needs an operator.")


class TokenOut(Record):
    scopes = serializers.ListField(child=serializers.ChoiceField(Scope.values))

    class Meta:
        model = Token
        fields = ["name", "scopes", "last_day"]


class AlertOut(Record):
    class Meta:
        model = Alert
        fields = ["id", "key", "message", "raised_at", "cleared_at"]


class AlertFilter(Paged):
    open = Flag(source="cleared_at__isnull")


@routes.get("token", None, gives=TokenOut)
def get_token(caller: Token) -> Token:
    """Show the token that is calling."""
    return caller


routes.rows(
    "alerts", "list_alerts", "List what went wrong in unattended jobs.", Alert.objects.all(), AlertOut, AlertFilter
)
answers(routes, Alert, gives=AlertOut)
