"""Where the robots are, and which part of the ground belongs to each."""

from gpcov_lite._lazy import on_demand

__getattr__ = on_demand(__name__)
