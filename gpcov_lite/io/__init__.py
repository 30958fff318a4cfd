"""Users' field files: a reader gives a survey, which is checked and becomes a field."""

from gpcov_lite._lazy import on_demand

__getattr__ = on_demand(__name__)
