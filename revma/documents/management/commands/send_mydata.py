from typing import Any

from django.db.models import Count, Max

from revma.core.clock import today
from revma.core.command import RevmaCommand
from revma.core.refusals import Refused
from revma.documents.channels import Channel
from revma.documents.models import Mark, Registration
from revma.documents.mydata import rounds
from revma.documents.mydata.pauses import troubles
from revma.documents.mydata.standing import unregistered
from revma.documents.mydata.switch import is_on


class Command(RevmaCommand):
    help = "Look for the bills whose sending to myDATA is in doubt, and send those that wait."

    def handle(self, **options: Any) -> None:
        on, before = today(), Mark.objects.aggregate(last=Max("pk", default=0))["last"]
        while rounds.ask(on) | rounds.send(on):
            pass
        if not is_on():
            self.stdout.write("Sending to myDATA is off.")
            return
        left = dict(unregistered().filter(channel=Channel.OWN).values_list("state").annotate(Count("pk")))
        counts = [f"{Registration.State(state).label}: {left.get(state, 0):,}" for state in Registration.OPEN]
        counts.append(f"waiting for a provider: {unregistered().filter(channel=Channel.PROVIDER).count():,}")
        self.stdout.write(f"New MARKs: {Mark.objects.filter(pk__gt=before).count():,}. Bills {'; '.join(counts)}.")
        if wrong := troubles("sending", "listing"):
            raise Refused(" ".join(wrong))
