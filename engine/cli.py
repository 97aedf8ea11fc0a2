"""The command under its released name, for `python -m` and for installed scripts."""

import sys

from .entry.command import main

if __name__ == "__main__":
    sys.exit(main())
