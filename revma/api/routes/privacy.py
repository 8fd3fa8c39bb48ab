import msgspec
from rest_framework import serializers

from revma.api.acting import answers
from revma.api.operations import Routes
from revma.api.showing import Output
from revma.insight import privacy

routes = Routes("Personal data", "Handing a customer's data over, and erasing it. Check first who is asking.")


class CustomerDataOut(Output):
    name = serializers.CharField()
    tax_id = serializers.CharField(allow_null=True)
    on = serializers.DateField()
    about = serializers.CharField()
    records = serializers.DictField(
        child=serializers.ListField(child=serializers.DictField()),
        help_text="Rows by kind of record, as stored: in cents and Wh, and with fields that may change.",
    )


class ErasedRecordsOut(Output):
    record = serializers.CharField()
    title = serializers.CharField(source="label")
    deleted = serializers.IntegerField()
    kept = serializers.IntegerField()
    cleared = serializers.ListField(child=serializers.CharField(), help_text="Fields emptied in the rows kept.")
    why_kept = serializers.CharField()


class ErasureOut(Output):
    dry_run = serializers.BooleanField()
    records = ErasedRecordsOut(many=True)


answers(routes, "export_customer", gives=CustomerDataOut, fill=lambda data, **_given: msgspec.to_builtins(data))
answers(routes, privacy.Erasure, gives=ErasureOut)
