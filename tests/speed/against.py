"""A step's time over that at another commit: python tests/speed/against.py COMMIT

The two versions take turns, each in a process of its own, and the least time of each counts.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[2]
TURNS = 3
PROGRAM = """
import json, time
import gpcov_lite as gl
from gpcov_lite.experiments import ground_suite, traps_suite

traps, walls = traps_suite(range(1)).episodes[::2], ground_suite(range(1)).episodes[:1]
cases = {
    "ValueOfInformation": (gl.ValueOfInformation(), traps),
    "DecentralizedUCB": (gl.DecentralizedUCB(), traps),
    "Lloyd": (gl.Lloyd(gl.Uniform()), traps),
    "ValueOfInformation, with walls and bodies": (gl.ValueOfInformation(), walls),
}
seconds = {name: [] for name in cases}
for name, (controller, episodes) in cases.items():
    gl.simulate(episodes[0].scenario, controller, 10)
    for episode in episodes:
        began = time.process_time()
        gl.simulate(episode.scenario, controller, 200, episode.seed, keep_beliefs=False)
        seconds[name].append(time.process_time() - began)
print(json.dumps(seconds))
"""


def timed(folder):
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": str(folder)}
    command = [sys.executable, "-c", PROGRAM]
    return json.loads(subprocess.check_output(command, cwd=folder, env=environment))


def main(commit):
    with tempfile.TemporaryDirectory() as other:
        archive = subprocess.check_output(["git", "archive", commit, "gpcov_lite"], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=other, check=True)
        turns = [(timed(ROOT), timed(other)) for _ in range(TURNS)]
    for name in turns[0][0]:
        ours, theirs = np.min([[now[name], then[name]] for now, then in turns], axis=0).sum(axis=1)
        print(f"{name}: {ours / theirs:.2f}")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
