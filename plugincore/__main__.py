"""``python -m plugincore``."""

import sys

from plugincore.cli import main

sys.exit(main())
