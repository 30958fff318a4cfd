"""A baseline that explores the domain and then covers it. Each file holds one component.

Inside this folder, lengths are fractions of the domain's size, measured from its centre.
"""

from gpcov_lite.control.adaptive.controller import AdaptiveUCB

__all__ = ["AdaptiveUCB"]
