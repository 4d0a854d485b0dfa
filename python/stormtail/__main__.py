"""`python -m stormtail` is the `stormtail` command."""

import sys

from stormtail.cli import main

if __name__ == "__main__":
    sys.exit(main())
