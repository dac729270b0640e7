"""``python -m exacttables``."""

import sys

from exacttables.cli.main import main

sys.exit(main())
