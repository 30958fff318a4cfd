"""The settings of a ``ValueOfInformation`` robot's map."""

from dataclasses import dataclass

from gpcov_lite._checks import MAX_BUDGET, check_integer, fraction, non_negative, positive


@dataclass(frozen=True, kw_only=True)
class MapSettings:
    """The settings of the map. ``ValueOfInformation`` inherits them, and says what each means."""

    budget: int = 40
    resolution: float = 0.04
    refresh_every: int = 4
    lengthscale: float = 0.2
    log_std: float = 1.5
    rarity: float = 1.4
    learning_rate: float = 0.2
    misfit: float = 0.1
    threshold: float = 3.0
    detection_limit: float = 0.3
    forgetting: float = 4.0

    def __post_init__(self) -> None:
        check_integer(self.budget, "budget", most=MAX_BUDGET)
        check_integer(self.refresh_every, "refresh_every")
        for name in ("resolution", "lengthscale", "log_std", "misfit", "threshold"):
            positive(getattr(self, name), name)
        for name in ("rarity", "detection_limit", "forgetting"):
            non_negative(getattr(self, name), name)
        fraction(self.learning_rate, "learning_rate")
