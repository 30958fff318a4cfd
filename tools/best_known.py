"""Store the best-known losses of the book's suites: ``python -m tools.best_known``."""

import numpy as np
from joblib import Parallel, delayed

from gpcov_lite._files import write_archive
from gpcov_lite.experiments import best_known, study
from gpcov_lite.experiments.studies.storage import STATIC, STORED

if __name__ == "__main__":
    arrays: dict[str, np.ndarray] = {}
    for name in STATIC:
        jobs = (delayed(best_known)(episode.scenario) for episode in study(name)[0].episodes)
        losses, positions = zip(*Parallel(-1)(jobs))
        arrays |= {f"{name}-loss": np.array(losses), f"{name}-positions": np.vstack(positions)}
    header = {"command": "python -m tools.best_known"}
    write_archive(STORED / "best-known.npz", "best-known", 1, header, arrays)
