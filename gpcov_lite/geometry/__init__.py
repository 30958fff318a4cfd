"""Geometry: the domain, its Voronoi partition, and integrals over the cells."""

from gpcov_lite._lazy import on_demand

__getattr__ = on_demand(__name__)
