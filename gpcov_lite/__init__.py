"""Multi-robot coverage control of an unknown field with Gaussian processes.

The public interface is the names listed here, and those that ``gpcov_lite.experiments``,
``gpcov_lite.learning`` and ``gpcov_lite.viz`` list. Everything else may change.

Importing the package loads its core: geometry, GPs, the paper's robot and the lock-step
simulator. The other modules are the toolbox, and each is loaded on first use.
"""

from typing import TYPE_CHECKING

from gpcov_lite import _compat
from gpcov_lite._lazy import on_demand
from gpcov_lite._version import __version__
from gpcov_lite.control.consensus import consensus_step
from gpcov_lite.control.cost import CellMoments, UCBCost, cell_moments, ucb_cost
from gpcov_lite.control.decentralized import DecentralizedUCB
from gpcov_lite.control.descent import Adam, Plateau, limit_speed
from gpcov_lite.control.lloyd import Lloyd
from gpcov_lite.control.protocol import Briefing, Controller, Observation, Report, Robot
from gpcov_lite.geometry.coverage import centroid, locational_cost, locational_gradient, mass
from gpcov_lite.geometry.domain import Domain
from gpcov_lite.geometry.quadrature import quadrature
from gpcov_lite.geometry.sensing import GaussianSensor, LinearCost, QuadraticCost
from gpcov_lite.geometry.voronoi import Partition, laplacian, voronoi
from gpcov_lite.gp.acquisition import gp_ucb, upper_bound
from gpcov_lite.gp.fitting import fit_hyperparameters, likelihood_step
from gpcov_lite.gp.kernels import Kernel, Matern32, Matern52, SquaredExponential
from gpcov_lite.gp.regression import GaussianProcess, Posterior
from gpcov_lite.gp.selection import greedy_select
from gpcov_lite.robot.bodies import Unicycle
from gpcov_lite.simulation.fields import GridField, Peaks, Uniform
from gpcov_lite.simulation.lockstep import simulate
from gpcov_lite.simulation.run import Run, load_run
from gpcov_lite.simulation.scenario import Scenario
from gpcov_lite.simulation.team import Team

_TOOLBOX = {
    "AdaptiveUCB": "control.adaptive",
    "CentralizedGP": "control.centralized",
    "Crossfade": "fields.drift",
    "LearnedPolicy": "policy.controller",
    "Onboard": "robot.onboard",
    "Orbit": "fields.drift",
    "Santos": "control.baselines",
    "Todescato": "control.baselines",
    "ValueOfInformation": "control.voi",
    "load_domain": "io.outline",
    "load_field": "io.fields",
    "sea": "fields.landscapes",
    "shortest_path": "geometry.paths",
    "terrain": "fields.landscapes",
}
if TYPE_CHECKING:  # the same names, for type checkers and editors
    import gpcov_lite.control.centralized  # noqa: F401
    from gpcov_lite.control.adaptive import AdaptiveUCB
    from gpcov_lite.control.baselines import Santos, Todescato
    from gpcov_lite.control.centralized import CentralizedGP
    from gpcov_lite.control.voi import ValueOfInformation
    from gpcov_lite.fields.drift import Crossfade, Orbit
    from gpcov_lite.fields.landscapes import sea, terrain
    from gpcov_lite.geometry.paths import shortest_path
    from gpcov_lite.io.fields import load_field
    from gpcov_lite.io.outline import load_domain
    from gpcov_lite.policy.controller import LearnedPolicy
    from gpcov_lite.robot.onboard import Onboard
else:
    __getattr__ = on_demand(__name__, _TOOLBOX)

_compat.install()


def __dir__() -> list[str]:
    return sorted({*globals(), *_TOOLBOX})


__all__ = [
    "Adam",
    "AdaptiveUCB",
    "Briefing",
    "CellMoments",
    "CentralizedGP",
    "Controller",
    "Crossfade",
    "DecentralizedUCB",
    "Domain",
    "GaussianProcess",
    "GaussianSensor",
    "GridField",
    "Kernel",
    "LearnedPolicy",
    "LinearCost",
    "Lloyd",
    "Matern32",
    "Matern52",
    "Observation",
    "Onboard",
    "Orbit",
    "Partition",
    "Peaks",
    "Plateau",
    "Posterior",
    "QuadraticCost",
    "Report",
    "Robot",
    "Run",
    "Santos",
    "Scenario",
    "SquaredExponential",
    "Team",
    "Todescato",
    "UCBCost",
    "Unicycle",
    "Uniform",
    "ValueOfInformation",
    "__version__",
    "cell_moments",
    "centroid",
    "consensus_step",
    "fit_hyperparameters",
    "gp_ucb",
    "greedy_select",
    "laplacian",
    "likelihood_step",
    "limit_speed",
    "load_domain",
    "load_field",
    "load_run",
    "locational_cost",
    "locational_gradient",
    "mass",
    "quadrature",
    "sea",
    "shortest_path",
    "simulate",
    "terrain",
    "ucb_cost",
    "upper_bound",
    "voronoi",
]
