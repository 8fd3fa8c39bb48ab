from typing import get_args

from rest_framework import serializers

from revma.api.acting import answers
from revma.api.operations import Routes
from revma.api.showing import Euros, Figure, Kwh, Output, Record, counts
from revma.insight import what_if
from revma.insight.models import Study
from revma.insight.what_if.scenario import Offer

routes = Routes("Studies", "What a draft tariff, or another ΤΕΑ, would have done to the book. No bill is changed.")


class ScenarioOut(Output):
    first_day = serializers.DateField()
    last_day = serializers.DateField()
    toml = serializers.CharField(source="draft")
    replaces = serializers.CharField()
    offer = serializers.ChoiceField(get_args(Offer), allow_blank=True)
    tea_percent = Figure()


class StudyFiguresOut(Output):
    charges = Euros(help_text="The customers' supply charges, before VAT.")
    revenue = Euros(help_text="Those, and the subsidies and social discounts that the state makes good.")
    cost = Euros(help_text="The energy, at day-ahead prices.")
    margin = Euros(help_text="Revenue less cost, of the bills whose cost is known.")
    earnable = Euros(help_text="What later bills would give back if everyone paid on time.")


class StudyTotalsOut(Output):
    bills = serializers.IntegerField()
    kwh = Kwh(source="wh")
    uncosted = serializers.IntegerField(help_text="Bills for whose days some day-ahead prices are missing.")
    before = StudyFiguresOut()
    after = StudyFiguresOut()


class MoverOut(Output):
    account = serializers.IntegerField(source="account_id")
    supply = serializers.CharField()
    tariff = serializers.CharField()
    before = Euros()
    after = Euros()


class HistogramBarOut(Output):
    low_percent = serializers.IntegerField(source="low", allow_null=True)
    high_percent = serializers.IntegerField(source="high", allow_null=True)
    accounts = serializers.IntegerField()


class StudyOutcomeOut(Output):
    accounts = serializers.IntegerField()
    on_draft = serializers.IntegerField(help_text="Accounts with a bill priced on the draft.")
    total = StudyTotalsOut()
    by_tariff = serializers.DictField(child=StudyTotalsOut(), help_text="By the tariff on each bill's last day.")
    gainers = MoverOut(many=True, help_text="The ten whose charges fall most.")
    losers = MoverOut(many=True, help_text="The ten whose charges rise most.")
    histogram = HistogramBarOut(many=True, help_text="Accounts by the change in their charges; null is no limit.")
    unpriced = counts("How many accounts were left as billed, for each cause.")


class StudyProgressOut(Output):
    finished = serializers.BooleanField()
    accounts = serializers.IntegerField()
    done = serializers.IntegerField()
    error = serializers.CharField(help_text="Why it failed; otherwise empty.")


class StudyOut(Record):
    scenario = ScenarioOut()

    class Meta:
        model = Study
        fields = ["id", "on", "started_by", "started_at", "scenario"]


class StudyInFullOut(StudyOut):
    progress = StudyProgressOut(source="state")
    outcome = StudyOutcomeOut(source="state.outcome", allow_null=True, help_text="Once it has finished without error.")

    class Meta:
        model = Study
        fields = [*StudyOut.Meta.fields, "progress", "outcome"]


routes.rows("studies", "list_studies", "List what-if studies.", Study.objects.all(), StudyOut)


@routes.get("studies/<int:study>", gives=StudyInFullOut)
def get_study(study: Study) -> Study:
    """Show a study's progress, and then its outcome."""
    vars(study)["state"] = what_if.study_state(study)
    return study


answers(routes, Study, gives=StudyInFullOut, fill=lambda study, /, **_given: get_study(study))
