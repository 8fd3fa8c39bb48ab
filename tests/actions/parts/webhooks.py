from revma.core.feed import follow
from revma.webhooks.endpoints import add_webhook

URL = "https://crm.example.invalid/revma"


def arguments():
    its = {"webhook": add_webhook(url=URL).webhook}
    return {
        "add_webhook": {"url": URL, "kinds": "bill.*, payment.recorded", "description": "Made up"},
        "change_webhook": its | {"kinds": "bill.issued"},
        "roll_webhook_secret": its | {"hours": "2"},
        "resend_event": its | {"position": str(follow(after=0, limit=1).position)},
        "replay_events": its | {"first_day": "2026-01-01"},
    } | dict.fromkeys(("pause_webhook", "resume_webhook", "remove_webhook", "ping_webhook"), its)
