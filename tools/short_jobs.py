"""Settings for the build and the tests, which start many processes and run each briefly.

They change results by rounding at most. A variable that is set already is left as it is.
"""

import os
import runpy
from pathlib import Path

STARTUP = Path(__file__).with_name("startup.py")


def tune_for_short_jobs() -> None:
    """Apply the settings here, and pass them on to child processes."""
    runpy.run_path(str(STARTUP))
    settings = {
        "XLA_FLAGS": "--xla_backend_optimization_level=1",  # JAX compiles sooner
        "PJRT_NPROC": "1",  # JAX's threads: the other cores have jobs of their own
        # Or glibc hands back each large temporary array, and the next is faulted in page by page.
        "MALLOC_MMAP_THRESHOLD_": str(32 * 2**20),
        "MALLOC_TRIM_THRESHOLD_": str(256 * 2**20),
        "PYTHONSTARTUP": str(STARTUP),  # which a notebook's kernel runs first
    }
    for name, value in settings.items():
        os.environ.setdefault(name, value)
