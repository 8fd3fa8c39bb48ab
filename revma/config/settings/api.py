"""The REST API: its limits, and how it describes itself."""

from revma.config.settings.environment import env

REVMA_API_REQUESTS_A_MINUTE = int(env.str("REVMA_API_REQUESTS_A_MINUTE", "") or 1200)
REVMA_API_FAILURES_A_MINUTE = int(env.str("REVMA_API_FAILURES_A_MINUTE", "") or 60)
REVMA_API_KEY_DAYS = int(env.str("REVMA_API_KEY_DAYS", "") or 7)
REVMA_API_JSON_MB = int(env.str("REVMA_API_JSON_MB", "") or 10)
REVMA_API_UPLOAD_MB = int(env.str("REVMA_API_UPLOAD_MB", "") or 500)

REST_FRAMEWORK = {"DEFAULT_SCHEMA_CLASS": "revma.api.schema.Described"}

SPECTACULAR_SETTINGS = {
    "TITLE": "Revma",
    "VERSION": "1",
    "DESCRIPTION": (
        "Send a token as `Authorization: Bearer …`; each operation names the scope that it needs. "
        "Euros and kWh are decimal strings, and a period counts both its first and its last day. "
        "Every write takes an `Idempotency-Key`, which makes it safe to send again."
    ),
    "COMPONENT_SPLIT_REQUEST": True,
    "COMPONENT_SPLIT_PATCH": False,
    "ENUM_GENERATE_CHOICE_DESCRIPTION": False,
    "SORT_OPERATIONS": False,
    "SORT_OPERATION_PARAMETERS": False,
    "POSTPROCESSING_HOOKS": ["revma.api.schema.name_the_tags"],
}
