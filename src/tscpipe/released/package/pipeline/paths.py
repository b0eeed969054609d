"""Those rules use the paths of today."""

from tscpipe.workflow.paths import *  # noqa: F403
