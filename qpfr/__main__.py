"""``python -m qpfr`` is the ``qpfr`` command."""

import sys

from qpfr._cli.main import main

if __name__ == "__main__":
    sys.exit(main())
