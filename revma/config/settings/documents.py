"""Exports for the accountant."""

from revma.config.settings.environment import env

REVMA_MYDATA_MAPPING = env.str("REVMA_MYDATA_MAPPING", "")
