from django.contrib.auth.decorators import login_not_required
from django.urls import URLPattern, path, re_path

from revma.api import reference
from revma.api.endpoint import Endpoint
from revma.api.operations import Operation
from revma.api.routes import OPERATIONS

app_name = "api"


def _endpoints() -> list[URLPattern]:
    """A pattern for each path, named after the first operation on it."""
    paths: dict[str, dict[str, Operation]] = {}
    for operation in OPERATIONS:
        paths.setdefault(operation.path, {})[operation.method] = operation
    patterns = []
    for address, operations in paths.items():
        methods = [method.lower() for method in operations] + ["head"] * ("GET" in operations)
        view = login_not_required(Endpoint.as_view(operations=operations, http_method_names=methods))
        patterns.append(path(f"api/v1/{address}", view, name=next(iter(operations.values())).name))
    return patterns


urlpatterns = [
    path("api/v1/docs", reference.page, name="docs"),
    path("api/v1/openapi.json", reference.description, name="openapi"),
    *_endpoints(),
    re_path(r"^api(?:/|\Z)", reference.unknown),
]
