"""Suites of episodes, run in parallel and compared."""

from typing import TYPE_CHECKING

from gpcov_lite._lazy import on_demand
from gpcov_lite.experiments.best_known import best_known, regret
from gpcov_lite.experiments.results import Failure, Results, load_results
from gpcov_lite.experiments.runner import FailedEpisodes, run_suite
from gpcov_lite.experiments.statistics import Interval, mean_interval
from gpcov_lite.experiments.studies import (
    oracle,
    paper_methods,
    recompute,
    stored_best,
    stored_results,
    study,
)
from gpcov_lite.experiments.suites import (
    Episode,
    Suite,
    conditions_suite,
    drift_suite,
    faults_suite,
    field_suite,
    fresh_suite,
    ground_suite,
    paper_suite,
    shapes_suite,
    traps_suite,
    tuning_suite,
    unseen_suite,
)

if not TYPE_CHECKING:
    __getattr__ = on_demand(__name__)

__all__ = [
    "Episode",
    "FailedEpisodes",
    "Failure",
    "Interval",
    "Results",
    "Suite",
    "best_known",
    "conditions_suite",
    "drift_suite",
    "faults_suite",
    "field_suite",
    "fresh_suite",
    "ground_suite",
    "load_results",
    "mean_interval",
    "oracle",
    "paper_methods",
    "paper_suite",
    "recompute",
    "regret",
    "run_suite",
    "shapes_suite",
    "stored_best",
    "stored_results",
    "study",
    "traps_suite",
    "tuning_suite",
    "unseen_suite",
]
