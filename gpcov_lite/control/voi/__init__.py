"""``ValueOfInformation``: a robot that explores only when the expected saving exceeds the cost.

``controller`` decides, using the closed forms in ``prices`` and ``auction``. ``mapping`` learns the
field from ``pools`` of readings, with an estimator each in ``screening``, ``drift`` and ``field``.
"""

from gpcov_lite.control.voi.controller import InformedRobot, ValueOfInformation

__all__ = ["InformedRobot", "ValueOfInformation"]
