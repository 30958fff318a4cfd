"""A baseline that sweeps the domain and then settles, one idea to a file.

Inside this folder, lengths are fractions of the domain's size, measured from its centre.
"""

from gpcov_lite.control.adaptive.controller import AdaptiveUCB

__all__ = ["AdaptiveUCB"]
