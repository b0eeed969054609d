"""`python -m tscpipe` is the command `tscpipe`."""

import sys

from tscpipe.cli import main

sys.exit(main())
