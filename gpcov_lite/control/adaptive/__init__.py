"""Released paths. The package is ``gpcov_lite.rivals.adaptive``."""

from gpcov_lite._lazy import on_demand
from gpcov_lite.rivals.adaptive import AdaptiveUCB

__all__ = ["AdaptiveUCB"]
__getattr__ = on_demand(__name__)
