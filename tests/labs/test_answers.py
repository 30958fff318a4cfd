"""Each lab's likely mistakes lose marks and are named, and its valid variants lose none."""

import numpy as np
import pytest

from gpcov_lite.exercises import Checks
from tools.labs.masters import load_masters, role

MASTERS = {name: master for name, master in load_masters().items() if name != "capstone"}
CENTRAL_DIFFERENCES = {
    ("lab2", "evidence_slope"): """
def evidence_slope(points, values, noise_std, *scales):
    def at(shift):
        return evidence(matern(points, points, *np.exp(shift) * scales), values, noise_std)
    return [(at(shift) - at(-shift)) / (2 * h) for shift in h * np.eye(2)]
""",
    ("lab12", "gradients"): """
def gradients(weights, x, y):
    def at(k, shift):
        moved = [*weights[:k], weights[k] + shift.reshape(weights[k].shape), *weights[k + 1 :]]
        return ((forward(moved, x) - y) ** 2).sum() / len(x)
    return [
        np.reshape([(at(k, s) - at(k, -s)) / (2 * h) for s in h * np.eye(w.size)], w.shape)
        for k, w in enumerate(weights)
    ]
""",
}


def complaints(master, names, part, source):
    """What the part's two tests say of an answer."""
    exec(source, names := dict(names))
    for test in master.tests:
        if role(test)["grade_id"].startswith(f"{master.name}-{part}-"):
            try:
                with np.errstate(all="ignore"):
                    exec(test.source, names)
            except AssertionError as error:
                yield str(error)


def solved(master):
    """The names that a solved lab defines."""
    names = {"check": Checks(master.checks.recorded())}
    exec("\n".join([master.setup, *master.solutions.values()]), names)
    return names


@pytest.mark.parametrize("lab", MASTERS)
def test_mistakes_lose_marks_and_variants_do_not(lab):
    master, faults = MASTERS[lab], []
    names = solved(master)
    for part in master.answers:
        mistakes, variants = master.mistakes(part), master.variants(part)
        assert mistakes and variants
        known = {key for case in master.checks._answers[part] for key in case} - {""}
        known |= {*mistakes, "NaN or infinity"}
        for advice, source in mistakes.items():
            said = " ".join(complaints(master, names, part, source))
            if not any(text in said for text in known):
                faults.append((part, advice, said or "full marks"))
        faults += [(part, said) for v in variants for said in complaints(master, names, part, v)]
    assert faults == []


@pytest.mark.parametrize("step", [1e-3, 1e-4, 1e-5, 1e-6, 1e-8])
@pytest.mark.parametrize(("lab", "part"), CENTRAL_DIFFERENCES)
def test_central_differences_lose_marks_where_the_handout_rules_them_out(lab, part, step):
    master = MASTERS[lab]
    said = list(
        complaints(master, solved(master) | {"h": step}, part, CENTRAL_DIFFERENCES[lab, part])
    )
    assert said and not any("raised" in text for text in said)
