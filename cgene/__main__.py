"""`python -m cgene` is the `cgene` command."""

import sys

from cgene._cli import main

if __name__ == "__main__":
    sys.exit(main())
