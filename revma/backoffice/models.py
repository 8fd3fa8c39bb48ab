from django.db import models
from django.db.models.functions import Now


class Submission(models.Model):
    """A form that has been acted on. It is stored in the action's transaction, so the same click cannot act twice."""

    key = models.CharField(max_length=64, primary_key=True)
    led_to = models.TextField()
    made_at = models.DateTimeField(db_default=Now(), db_index=True)

    def __str__(self) -> str:
        return self.key
