"""The released rules' command. Of its arguments the order has replaced all but four."""

import sys

from tscpipe.workflow.runner import main

sys.exit(main())
