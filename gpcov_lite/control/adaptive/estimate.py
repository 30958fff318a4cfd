"""A released path. The module is ``gpcov_lite.rivals.adaptive.estimate``."""

import sys

from gpcov_lite.rivals.adaptive.estimate import *  # noqa: F403

sys.modules[__name__] = sys.modules["gpcov_lite.rivals.adaptive.estimate"]
