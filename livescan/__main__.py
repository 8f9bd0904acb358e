"""`python -m livescan` is the same as `livescan`."""

import sys

from livescan.cli import main

if __name__ == "__main__":
    sys.exit(main())
