"""Quick tests at the ends of what we promise: ``python -m tools.versions oldest`` or ``newest``.

``oldest`` is the oldest supported Python on this machine, with every dependency at its declared
lower bound. ``newest`` is the newest one that the pins are made for, with the pins.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SUPPORTED = ["3.11", "3.12", "3.13"]
UV = [sys.executable, "-m", "uv", "--quiet"]
BOTH = "tests/test_released.py tests/gp tests/io tests/experiments/test_fingerprint.py"
TESTS = {
    "oldest": f"{BOTH} tests/geometry tests/viz tests/cli/test_files.py "
    "tests/experiments/test_cluster.py tests/experiments/test_runner.py "
    "tests/robot/test_packets.py",
    "newest": f"{BOTH} tests/experiments/test_checkpoints.py --nbval-lax book/index.ipynb",
}


def find_python(version: str) -> Path | None:
    """A working Python of this minor version, from pyenv or the PATH."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    found = [str(path) for path in pyenv.glob(f"versions/{version}.*/bin/python")]
    for python in filter(None, [*found, shutil.which(f"python{version}")]):
        if subprocess.run([python, "--version"], capture_output=True).returncode == 0:
            return Path(python)
    return None


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.versions", description=__doc__)
    parser.add_argument("end", choices=TESTS)
    end = parser.parse_args().end
    versions = SUPPORTED if end == "oldest" else SUPPORTED[::-1]
    base = next(filter(None, map(find_python, versions)), Path(sys.executable))
    with tempfile.TemporaryDirectory() as folder:
        scripts = Path(folder, "env", "Scripts" if os.name == "nt" else "bin")
        env = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
        env["PATH"] = f"{scripts}{os.pathsep}{env['PATH']}"

        def run(*command: str | Path) -> None:
            if subprocess.run(command, cwd=ROOT, env=env).returncode:
                raise SystemExit(f"The {end} versions failed at: {' '.join(map(str, command))}")

        python, install = scripts / "python", [*UV, "pip", "install", "-p", str(scripts.parent)]
        run(*UV, "venv", "-p", base, scripts.parent)
        if end == "oldest":
            run(*install, "--resolution", "lowest-direct", "-e", ".[dask,files]")
            run(python, "-m", "gpcov_lite", "run", "--steps", "3", "-o", Path(folder, "run.png"))
            run(*install, "pytest", "scikit-learn<1.6")  # which leave the others as they are
        else:
            run(*install, "-r", "requirements.txt", "-e", ".")
            run(python, "-m", "tools.labs", "build")
        run(python, "-m", "pytest", "-p", "no:cacheprovider", *TESTS[end].split())


if __name__ == "__main__":
    main()
