"""How a robot decides where to go."""

from gpcov_lite._lazy import on_demand

__getattr__ = on_demand(__name__)  # for the rivals' released paths
