"""Cases and their attachments. The two numbers of days are assumed."""

from revma.config.settings.environment import env

REVMA_CASE_WORKING_DAYS = int(env.str("REVMA_CASE_WORKING_DAYS", "") or 10)
REVMA_DAYS_TO_PAY_AFTER_DISPUTE = int(env.str("REVMA_DAYS_TO_PAY_AFTER_DISPUTE", "") or 14)
REVMA_ATTACHMENT_MB = int(env.str("REVMA_ATTACHMENT_MB", "") or 10)
