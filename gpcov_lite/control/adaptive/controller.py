"""A released path. The module is ``gpcov_lite.rivals.adaptive.controller``."""

import sys

from gpcov_lite.rivals.adaptive.controller import *  # noqa: F403

sys.modules[__name__] = sys.modules["gpcov_lite.rivals.adaptive.controller"]
