"""The training loop: batches of new episodes, a learning curve, and a checkpoint to resume from."""

import dataclasses
import functools
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax
from tqdm.auto import tqdm

from gpcov_lite._checks import check_integer, one_of
from gpcov_lite._files import PathLike, check_writable, read_archive, reading, write_archive
from gpcov_lite.geometry.density import Density
from gpcov_lite.learning.methods import METHODS, Method
from gpcov_lite.learning.simulator import play
from gpcov_lite.learning.worlds import World, draw_batch, families_of
from gpcov_lite.policy.controller import SHAPES, LearnedPolicy, Stage, pack_curve, unpack_curve
from gpcov_lite.policy.network import LAYERS, Tensor, Weights

FORMAT_VERSION = 1
EPISODES = 16_000  # of the shipped policy
BATCH = 8  # episodes
MAX_ROBOTS = 32
VALIDATION_BATCHES = 16
LATE_LEGS = 5
STAGES = (1 / 64, 1 / 32, 1 / 16, 1 / 8, 1 / 4, 1 / 2, 3 / 4, 1)  # as shares of the run
SAVE_EVERY = 15  # seconds
HIDDEN = {f"{name}.matrix" for name, layer in LAYERS.items() if min(layer[:2]) > 4}


class Learner(NamedTuple):
    """All that changes in training."""

    weights: Weights
    average: Weights  # of the latest weights. It is steadier than they are, and is the result.
    optimizer: Any


@dataclasses.dataclass
class Progress:
    """How far a run has come."""

    learner: Learner
    batches: int = 0
    seconds: float = 0.0
    curve: list[Stage] = dataclasses.field(default_factory=list)


def train(
    method: str | Method = "pathwise",
    episodes: int = EPISODES,
    seed: int = 0,
    *,
    fields: Sequence[Density] | None = None,
    robots: int = 8,
    checkpoint: PathLike | None = None,
    progress: bool = True,
) -> LearnedPolicy:
    """Train a policy from scratch. On one machine, the same arguments give the same weights.

    Parameters
    ----------
    method
        ``"pathwise"``, ``"cloning"``, ``"dagger"`` or ``"ppo"``; or such as ``PPO(discount=0.95)``.
    episodes
        How many to play, rounded up to whole batches of 8. The default is 16,000.
    seed
        Fixes the first weights and every episode.
    fields
        Densities to train on, each over its own ``domain`` or else the unit square. The learning
        curve is then for other starts on those same fields. By default every episode has a new
        random field, and the curve is for other kinds of field.
    robots
        The largest team in training.
    checkpoint
        A file in which the run is kept. Called again with the same arguments, it resumes.
    progress
        Whether to show a progress bar.
    """
    if not isinstance(method, Method):
        method = METHODS[one_of(method, "method", METHODS)]()
    batches = -(-check_integer(episodes, "episodes") // BATCH)
    seed = check_integer(seed, "seed", least=0)
    robots = check_integer(robots, "robots", most=MAX_ROBOTS)
    for_training, for_validation = families_of(fields)
    rng = np.random.default_rng([0, 0, 1])
    held_out = [draw_batch(for_validation, robots, BATCH, rng) for _ in range(VALIDATION_BATCHES)]
    settings = {
        "method": type(method).__name__,
        **dataclasses.asdict(method),
        "episodes": batches * BATCH,
        "seed": seed,
        "robots": robots,
        "fields": "built-in" if fields is None else _signature(for_validation, robots),
    }

    run = Progress(_first_learner(method, seed))
    if checkpoint is not None and check_writable(checkpoint).exists():
        run = _resumed(checkpoint, settings, run.learner)
    stages = {0, *(round(share * batches) for share in STAGES)}
    validate = _validator(held_out)
    saved_at = time.monotonic()
    bar = tqdm(
        desc=f"resuming after {run.batches * BATCH}" if run.batches else None,
        total=batches * BATCH,
        initial=run.batches * BATCH,
        unit="episode",
        disable=not progress,
        mininterval=0.1 if sys.stderr and sys.stderr.isatty() else 5,
    )

    def extend_curve(run: Progress) -> None:
        played = run.batches * BATCH
        if run.batches in stages and played not in [stage.episodes for stage in run.curve]:
            weights = {name: np.array(run.learner.average[name], float) for name in SHAPES}
            late, whole = validate(weights)
            run.curve.append(Stage(played, run.seconds, late, whole, weights))
            bar.set_postfix(late=late, whole=whole)

    try:
        extend_curve(run)
        while run.batches < batches:
            run = _advanced(run, method, for_training, robots, seed, batches)
            extend_curve(run)
            bar.update(BATCH)
            if checkpoint is not None and time.monotonic() - saved_at > SAVE_EVERY:
                _save(checkpoint, settings, run)
                saved_at = time.monotonic()
    finally:
        bar.close()
        if checkpoint is not None:
            _save(checkpoint, settings, run)
    return LearnedPolicy.trained(settings, run.curve)


def _advanced(
    run: Progress, method: Method, families: Sequence[Any], robots: int, seed: int, batches: int
) -> Progress:
    """The run after one more batch. Its random numbers depend on the batch's number alone."""
    update = _compiled_update(method, robots)
    began = time.process_time()
    rng = np.random.default_rng([seed, run.batches, 2])
    worlds = draw_batch(families, robots, BATCH, rng, varied=True)
    keys = rng.integers(2**32, size=(BATCH, 2), dtype=np.uint32)
    rate = method.learning_rate * schedule((run.batches + 1) / batches)
    blend = min(1.0, max(1 / (run.batches + 1), 20 / batches))  # about the last twentieth
    learner = jax.block_until_ready(update(run.learner, worlds, keys, rate, blend))
    return Progress(learner, run.batches + 1, run.seconds + time.process_time() - began, run.curve)


def schedule(done: float) -> float:
    """The learning rate, as a share of its highest: a short warm-up, then half a cosine."""
    return min(1.0, done / 0.03) * float(0.02 + 0.49 * (1 + np.cos(np.pi * done)))


def robust_mean(gradients: Weights) -> Weights:
    """The mean over episodes, each cut to the median length: a few are far longer than the rest."""
    gradients = {name: jnp.where(jnp.isfinite(g), g, 0) for name, g in gradients.items()}
    lengths = jnp.sqrt(sum((g**2).reshape(len(g), -1).sum(axis=1) for g in gradients.values()))
    scale = 1 / jnp.maximum(lengths, jnp.median(lengths) + 1e-20) / len(lengths)
    return {name: jnp.tensordot(scale, g, 1) for name, g in gradients.items()}


def _optimizer() -> optax.GradientTransformation:
    """Muon for the hidden layers, and Adam for the rest. ``schedule`` gives the size of a step.

    Muon is momentum in which each matrix's step is made orthogonal, so that no direction dominates.
    """

    def hidden_layers(weights: Weights) -> dict[str, Any]:
        axes = optax.contrib.MuonDimensionNumbers(1, 0)
        return {name: axes if name in HIDDEN else None for name in weights}

    return optax.contrib.muon(
        learning_rate=1.0,
        beta=0.9,
        weight_decay=0.1,
        adam_b2=0.99,
        consistent_rms=0.3,
        muon_weight_dimension_numbers=hidden_layers,
    )


def _first_learner(method: Method, seed: int) -> Learner:
    weights = {name: jnp.asarray(w, jnp.float32) for name, w in method.first_weights(seed).items()}
    return Learner(weights, weights, _optimizer().init(weights))


@functools.cache
def _compiled_update(method: Method, robots: int) -> Callable[..., Learner]:
    """One batch's learning. It is compiled ahead, so that compiling is not timed."""
    collect = jax.vmap(method.collect, (None, 0, 0))
    gradients = jax.vmap(jax.grad(method.objective), (None, 0, 0))

    def update(learner: Learner, worlds: World, keys: Tensor, rate: float, blend: float) -> Learner:
        experience = collect(learner.weights, worlds, keys)

        def epoch(_: int, now: Learner) -> Learner:
            gradient = robust_mean(gradients(now.weights, worlds, experience))
            steps, state = _optimizer().update(gradient, now.optimizer, now.weights)
            weights = {name: w + rate * steps[name] for name, w in now.weights.items()}
            return Learner(weights, now.average, state)

        weights, average, state = jax.lax.fori_loop(0, method.epochs, epoch, learner)
        return Learner(weights, optax.incremental_update(weights, average, blend), state)

    worlds = draw_batch(families_of(None)[1], robots, BATCH, np.random.default_rng(0))
    example = _first_learner(method, 0), worlds, np.zeros((BATCH, 2), np.uint32), 0.0, 0.0
    return jax.jit(update).lower(*example).compile()


@jax.jit
def losses(weights: Weights, worlds: World, as_oracle: bool = False) -> Tensor:
    """The loss after each leg of a batch of episodes, for a policy or else for the oracle."""

    def steer(way: Tensor, teacher: Tensor, leg: Tensor) -> Tensor:
        return jnp.where(as_oracle, teacher, way)

    return jax.vmap(lambda world: play(weights, world, steer).loss)(worlds)


def _validator(batches: list[World]) -> Callable[[Weights], tuple[float, float]]:
    """A function from weights to their mean late and whole loss over the oracle's."""

    def scores(weights: Weights, as_oracle: bool) -> Tensor:
        loss = np.concatenate([losses(weights, worlds, as_oracle) for worlds in batches])
        return np.array([loss[:, -LATE_LEGS:].mean(axis=1), loss.mean(axis=1)])

    oracle = functools.cache(lambda: scores(LearnedPolicy.untrained().weights, True))

    def validate(weights: Weights) -> tuple[float, float]:
        late, whole = (scores(weights, False) / oracle()).mean(axis=1).tolist()
        return late, whole

    return validate


def _signature(families: Sequence[Any], robots: int) -> str:
    """Enough to tell one list of a user's fields from another."""
    worlds = [draw_batch([family], robots, 1, np.random.default_rng(0)) for family in families]
    pictures = np.concatenate([(world.field * world.free).ravel() for world in worlds])
    return f"{len(worlds)} given, of signature {pictures @ np.cos(np.arange(len(pictures))):.4f}"


def _save(path: PathLike, settings: dict[str, Any], run: Progress) -> None:
    header = {"settings": settings, "batches": run.batches, "seconds": run.seconds}
    leaves = {f"learner.{k}": leaf for k, leaf in enumerate(jax.tree.leaves(run.learner))}
    write_archive(path, "training", FORMAT_VERSION, header, leaves | pack_curve(run.curve))


def _resumed(path: PathLike, settings: dict[str, Any], template: Learner) -> Progress:
    header, arrays = read_archive(path, "training", FORMAT_VERSION)
    with reading(path, "training"):
        kept = dict(header["settings"])
    for name, value in settings.items():
        if kept.get(name) != value:
            raise ValueError(
                f"{Path(path)} holds a run with {name}={kept.get(name)!r}, not {value!r}; give "
                "that to resume it, or name another checkpoint"
            )
    with reading(path, "training"):
        leaves, structure = jax.tree.flatten(template)
        found = [
            jnp.asarray(arrays[f"learner.{k}"], leaf.dtype).reshape(leaf.shape)
            for k, leaf in enumerate(leaves)
        ]
        batches = check_integer(header["batches"], "batches", 0, settings["episodes"] // BATCH)
        learner = jax.tree.unflatten(structure, found)
        return Progress(learner, batches, float(header["seconds"]), unpack_curve(arrays))
