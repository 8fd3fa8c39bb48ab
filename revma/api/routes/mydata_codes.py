from typing import Any

from rest_framework import serializers

from revma.api.acting import answers
from revma.api.operations import Routes
from revma.api.showing import Output
from revma.documents.models.codes import MappingVersion
from revma.documents.mydata.mapping import as_toml, current_mapping

routes = Routes("myDATA codes", "The mapping from a bill's lines to the codes that they are reported under.")


class MydataMappingOut(Output):
    toml = serializers.CharField(help_text="The whole mapping, as a file to load.")
    assumed = serializers.ListField(child=serializers.CharField(), help_text="The parts not yet confirmed.")


@routes.get("mydata-mapping", gives=MydataMappingOut)
def get_mydata_mapping() -> dict[str, Any]:
    """Show the mapping in force."""
    mapping = current_mapping()
    return {"toml": as_toml(mapping), "assumed": mapping.still_assumed}


answers(routes, MappingVersion, gives=MydataMappingOut, fill=lambda _saved, /, **_given: get_mydata_mapping())
