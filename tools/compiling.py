"""JAX's settings for the build and the tests, which compile many programs and run each briefly."""

import os
from importlib.metadata import version
from importlib.util import find_spec


def compile_quickly() -> None:
    """Halve the compiler's time, here and in child processes. Results change only by rounding."""
    flags = ["--xla_backend_optimization_level=1"]
    # Later releases lack this flag, and XLA aborts on one that it does not know.
    if find_spec("jaxlib") and version("jaxlib").startswith("0.10."):
        flags.append("--xla_cpu_use_fusion_emitters=false")
    os.environ.setdefault("XLA_FLAGS", " ".join(flags))
