"""The world that the robots move in, and the record of what they did there."""

from gpcov_lite._lazy import on_demand

__getattr__ = on_demand(__name__)
