"""Logs go to standard error: JSON Lines, or plain text on a terminal."""

import sys

from django.core.exceptions import ImproperlyConfigured

from revma.config.settings.environment import env


def _choice(name: str, *allowed: str) -> str:
    value: str = env.str(name, "").strip().lower()
    if value and value not in allowed:
        raise ImproperlyConfigured(f"{name} is “{value}”, and must be one of: {', '.join(allowed)}.")
    return value


REVMA_LOG_LEVEL = _choice("REVMA_LOG_LEVEL", "debug", "info", "warning", "error").upper()
_format = _choice("REVMA_LOG_FORMAT", "json", "plain") or ("plain" if sys.stderr and sys.stderr.isatty() else "json")

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "revma": {
            "()": f"revma.operations.logs.{_format.title()}Formatter",
            "details": env.bool("REVMA_LOG_DETAILS", False),
        }
    },
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "revma"}},
    "root": {"handlers": ["stderr"], "level": REVMA_LOG_LEVEL or "WARNING"},
    # These come with handlers of their own, which would write addresses and errors as they are.
    "loggers": {
        name: {"handlers": [], "propagate": True, "level": "NOTSET"}
        for name in ("django", "django.server", "gunicorn.error")
    },
}
