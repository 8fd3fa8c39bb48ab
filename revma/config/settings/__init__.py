"""Settings, a file for each concern. Everything that differs between installations comes from the environment."""

from revma.config.settings.admin import *  # noqa: F403
from revma.config.settings.api import *  # noqa: F403
from revma.config.settings.apps import *  # noqa: F403
from revma.config.settings.cases import *  # noqa: F403
from revma.config.settings.documents import *  # noqa: F403
from revma.config.settings.downloads import *  # noqa: F403
from revma.config.settings.grid import *  # noqa: F403
from revma.config.settings.jobs import *  # noqa: F403
from revma.config.settings.logs import *  # noqa: F403
from revma.config.settings.mail import *  # noqa: F403
from revma.config.settings.refunds import *  # noqa: F403
from revma.config.settings.returns import *  # noqa: F403
from revma.config.settings.storage import *  # noqa: F403
from revma.config.settings.web import *  # noqa: F403
from revma.config.settings.webhooks import *  # noqa: F403
