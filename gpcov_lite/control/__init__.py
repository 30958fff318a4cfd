"""Coverage controllers: how a robot decides where to go.

``voi``, ``adaptive`` and the baselines are loaded on first use.
"""

from gpcov_lite._lazy import on_demand

__getattr__ = on_demand(__name__)
