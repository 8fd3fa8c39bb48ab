"""Keeping a renamed model findable by its released label."""

from collections.abc import Mapping
from typing import Any


class FormerNames:
    """For an `AppConfig`, so that `apps.get_model` still knows them."""

    former_names: Mapping[str, str]

    def get_model(self, model_name: str, require_ready: bool = True) -> Any:
        name = self.former_names.get(model_name.lower(), model_name)
        return super().get_model(name, require_ready)  # type: ignore[misc]
