"""The book's studies: their ``definitions``, and the ``storage`` of their results."""

from gpcov_lite.experiments.studies.definitions import (
    CONTROLLERS,
    STUDIES,
    oracle,
    paper_methods,
    recompute,
    stored_policy,
    study,
)
from gpcov_lite.experiments.studies.storage import store, store_command, stored_best, stored_results

__all__ = [
    "CONTROLLERS",
    "STUDIES",
    "oracle",
    "paper_methods",
    "recompute",
    "store",
    "store_command",
    "stored_best",
    "stored_policy",
    "stored_results",
    "study",
]
