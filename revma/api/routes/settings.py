from revma.api.acting import answers
from revma.api.operations import Routes
from revma.api.showing import Euros, Record
from revma.contracts.models import FreeHours, Municipality, Promotion, Subsidy
from revma.core.models import ApprovalLimit
from revma.payments.models import InterestRate

routes = Routes("Settings", "Promotions, subsidies, free hours, interest, municipalities and the limits for approval.")

for _path, _model, _shown in (
    ("promotions", Promotion, "id name first_day last_day target value is_percent tariff"),
    ("subsidies", Subsidy, "id month customer_class per_kwh"),
    ("free-hours", FreeHours, "id day start"),
    ("interest-rates", InterestRate, "id valid_from percent"),
):
    _meta = type("Meta", (), {"model": _model, "fields": _shown.split()})
    _shape = type(f"{_model.__name__}SettingOut", (Record,), {"Meta": _meta})
    _name = _path.replace("-", " ")
    routes.rows(_path, f"list_{_name.replace(' ', '_')}", f"List {_name}.", _model._default_manager.all(), _shape)
    answers(routes, _model, gives=_shape)


class MunicipalityOut(Record):
    class Meta:
        model = Municipality
        fields = ["code", "name"]


class ApprovalLimitOut(Record):
    above = Euros()

    class Meta:
        model = ApprovalLimit
        fields = ["subject", "above"]


routes.whole(
    "municipalities", "list_municipalities", "List the municipalities.", Municipality.objects.all(), MunicipalityOut
)
routes.whole(
    "approval-limits",
    "list_approval_limits",
    "List the limits that are set.",
    ApprovalLimit.objects.all(),
    ApprovalLimitOut,
)
answers(routes, Municipality, gives=MunicipalityOut)
