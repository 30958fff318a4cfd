"""A released path. The module is ``gpcov_lite.rivals.adaptive.relocation``."""

import sys

from gpcov_lite.rivals.adaptive.relocation import *  # noqa: F403

sys.modules[__name__] = sys.modules["gpcov_lite.rivals.adaptive.relocation"]
