"""Starts Dipolar from a checkout. It takes the same arguments as the `dipolar` command."""

import sys

from app.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
