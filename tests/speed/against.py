"""A step's time over that at another commit: python tests/speed/against.py COMMIT

Each version has a process of its own. They take turns episode by episode, since a machine's speed
can change by a third within a minute.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[2]
EPISODES = 14
CASES = [
    ("voi", "traps"),
    ("ucb", "traps"),
    ("no-sensors", "traps"),
    ("voi", "ground"),
    ("no-sensors", "ground"),
    ("voi", "own-clocks"),
    ("parallel_env", "corners"),
]
TIMER = """
import sys, time
import gpcov_lite as gl
from gpcov_lite import learning
from gpcov_lite.experiments.families import FIELDS
from gpcov_lite.experiments.hardware import OnHardware
from gpcov_lite.experiments.jobs import run_episode
from gpcov_lite.experiments.studies import CONTROLLERS
from gpcov_lite.experiments.suites import SUITES, field_suite

suites = {"traps": SUITES["traps"](range(2)), "ground": SUITES["ground"](range(5))}
suites["corners"] = field_suite(FIELDS["corners"], 6, range(14))
for line in sys.stdin:
    name, suite, k = line.split()
    episode = suites.get(suite, suites["traps"]).episodes[int(k)]
    began = time.process_time()
    if suite == "own-clocks":
        run_episode(OnHardware(CONTROLLERS[name]), episode, 200, False)
    elif name == "parallel_env":
        env = learning.parallel_env(episode.scenario)
        observations, _ = env.reset(seed=0)
        while env.agents:
            observations = env.step({a: 5 * observations[a][8:10] for a in env.agents})[0]
    else:
        gl.simulate(episode.scenario, CONTROLLERS[name], 200, episode.seed, keep_beliefs=False)
    print(time.process_time() - began, flush=True)
"""


def timer(folder):
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": str(folder)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-c", TIMER], cwd=folder, env=environment, **pipes)


def seconds(process, *job):
    print(*job, file=process.stdin, flush=True)
    return float(process.stdout.readline())


def main(commit):
    with tempfile.TemporaryDirectory() as other:
        archive = subprocess.check_output(["git", "archive", commit, "gpcov_lite"], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=other, check=True)
        with timer(ROOT) as ours, timer(other) as theirs:
            for case in CASES:
                ratios = [
                    seconds(ours, *case, k) / seconds(theirs, *case, k) for k in range(EPISODES)
                ]
                low, median, high = np.percentile(ratios, [25, 50, 75])
                print(*case, f"median {median:.2f}, quartiles {low:.2f} and {high:.2f}", flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
