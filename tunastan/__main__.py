"""`python -m tunastan`."""

import sys

from tunastan.cli import main

sys.exit(main())
