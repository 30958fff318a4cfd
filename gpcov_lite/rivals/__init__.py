"""The rivals against which the book measures its two controllers. They belong to the toolbox."""

from gpcov_lite._lazy import on_demand

__getattr__ = on_demand(__name__)
