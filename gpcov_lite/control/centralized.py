"""A released path. The module is ``gpcov_lite.rivals.centralized``."""

import sys

from gpcov_lite.rivals.centralized import *  # noqa: F403

sys.modules[__name__] = sys.modules["gpcov_lite.rivals.centralized"]
