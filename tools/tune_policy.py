"""Try a way of training: ``python -m tools.tune_policy pathwise 4000 bonus=0.5 decay=0.8``.

It trains one policy, and plays it in ``simulate`` on the validation kinds of field with tuning
seeds, beside ``ValueOfInformation``. No episode here is one that we report on.
"""

import argparse
import ast

import gpcov_lite as gl
from gpcov_lite import learning
from gpcov_lite.experiments import mean_interval, oracle, run_suite, unseen_suite
from gpcov_lite.experiments.suites import Methods
from gpcov_lite.learning.methods import METHODS


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.tune_policy", description=__doc__)
    parser.add_argument("method", choices=METHODS)
    parser.add_argument("episodes", type=int)
    parser.add_argument("settings", nargs="*", metavar="NAME=VALUE", help="as Python literals")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--seeds", type=int, default=9, help="of each kind of field; 0 for none")
    parser.add_argument("--save", metavar="FILE", help="keep the policy")
    parser.add_argument("--checkpoint", default="_build/tuning", metavar="FOLDER")
    args = parser.parse_args()

    pairs = (setting.partition("=") for setting in args.settings)
    method = METHODS[args.method](**{name: ast.literal_eval(value) for name, _, value in pairs})
    policy = learning.train(method, args.episodes, args.seed, progress=False)
    if args.save:
        policy.save(args.save)
    curve = " | ".join(f"{stage.late:.3f} {stage.whole:.3f}" for stage in policy.curve)
    print(f"{method}, {policy.curve[-1].seconds:.0f} s\nlate and whole: {curve}", flush=True)
    if not args.seeds:
        return

    methods: Methods = {"oracle": oracle, "voi": gl.ValueOfInformation(), "learned": policy}
    suite = unseen_suite(range(1000, 1000 + args.seeds))
    results = run_suite(suite, methods, progress=False, checkpoint=args.checkpoint)
    for name in ("voi", "learned"):
        late, whole = (
            results.loss[name][:, steps].mean(axis=1)
            / results.loss["oracle"][:, steps].mean(axis=1)
            for steps in (slice(-20, None), slice(None))
        )
        print(f"{name:8} late {mean_interval(late)}, whole {mean_interval(whole)}")


if __name__ == "__main__":
    main()
