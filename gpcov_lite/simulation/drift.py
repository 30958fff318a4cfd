"""A released path. The module is ``gpcov_lite.fields.drift``."""

import sys

from gpcov_lite.fields.drift import *  # noqa: F403

sys.modules[__name__] = sys.modules["gpcov_lite.fields.drift"]
