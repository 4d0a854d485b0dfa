"""The `stormtail` command as a process of its own, also run as `python -m stormtail`."""

import sys

from stormtail._util import memory
from stormtail.cli import main


def run() -> int:
    memory.spare_the_collector()
    return main()


if __name__ == "__main__":
    sys.exit(run())
