"""Those rules use the paths of today."""

from tscpipe.engine.paths import *  # noqa: F403
