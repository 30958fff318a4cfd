"""Sketches of one quantity against another."""

import numpy as np

import gpcov_lite as gl
from tools.book.sketches.board import BLUE, GREEN, GREY, PURPLE, RED, Board

X = np.linspace(1, 13.5, 200)
T = np.linspace(0, 1, 200)  # the fraction of the distance along X
LINE = np.column_stack([X, 0 * X])
GP = gl.GaussianProcess(gl.SquaredExponential(1.5, 1.5), 0.1)


def _bump(centre: float, width: float) -> np.ndarray:
    return np.exp(-0.5 * ((X - centre) / width) ** 2)


def _band(board: Board, low: np.ndarray, high: np.ndarray, color: str = PURPLE) -> None:
    board.shade(np.column_stack([np.r_[X, X[::-1]], np.r_[low, high[::-1]]]), color)


def _ellipse(covariance: np.ndarray) -> np.ndarray:
    circle = np.array([np.cos(2 * np.pi * T), np.sin(2 * np.pi * T)])
    return (7, 5) + (np.linalg.cholesky(covariance) @ circle).T


def bowl(board: Board) -> None:
    """A cell's cost is a parabola, with its minimum at the centroid."""
    board.axes("position", "$H_i$")
    board.curve(X, 3 + 0.11 * (X - 6) ** 2)
    board.line([(6, 3), (12, 3)], GREY, ":")
    board.line([(12, 3), (12, 7)], RED)
    board.dots([(6, 3), (12, 7)])
    board.text((6, 2.1), "$c_i$")
    board.text((12, 2.1), "$p$")
    board.text((7, 7.3), r"$\frac{1}{2} m_i \Vert p - c_i \Vert^2$", RED)


def majorize(board: Board) -> None:
    """A concave function of the squared distance lies below its tangent."""
    board.axes("$d^2$", "$f$")
    board.curve(X, 1.5 + 5 * (1 - np.exp(-3 * T)))
    touch, slope = 1.5 + 5 * (1 - np.exp(-0.9)), 15 * np.exp(-0.9)
    board.curve(X[:180], touch + slope * (T[:180] - 0.3), RED, "--")
    board.dots((1 + 12.5 * 0.3, touch))
    board.text((5.6, 7.7), "upper bound", RED)


def descent(board: Board) -> None:
    """The cost falls when robots move, and again when the cells are recomputed."""
    board.axes("steps", "$H$")
    points = np.column_stack([np.linspace(1.5, 13, 9), 2.3 + 6.2 * 0.65 ** np.arange(9)])
    for k in range(8):
        board.line(points[k : k + 2], GREEN if k % 2 else BLUE)
    board.dots(points, size=7)
    board.text((4.4, 7.7), "move", BLUE)
    board.text((8.3, 5.9), "recompute the cells", GREEN)


def lyapunov(board: Board) -> None:
    """A trajectory that crosses the level sets of the cost, always inward."""
    for size in (0.55, 0.8, 1.05):
        board.line(_ellipse(size**2 * np.array([[36, 6], [6, 17]])), GREY, width=2)
    board.curve(7 - 6.2 * (1 - T) ** 1.1, 5 + 3.8 * (1 - T) ** 3)
    board.dots((0.8, 8.8))
    board.dots((7, 5), GREEN, "*", 24)
    board.text((7.3, 6.1), "CVT", GREEN)


def conditioning(board: Board) -> None:
    """A slice through a correlated Gaussian is narrower than its marginal, and off centre."""
    board.axes("$y$, observed", "$u$, to be predicted")
    board.shade(_ellipse(np.array([[26, 14], [14, 9.5]])), PURPLE, 0.3)
    board.line([(2, 2.3), (12, 7.7)], BLUE)
    board.line([(10, 1.5), (10, 9)], GREY, ":")
    board.line([(10, 5.5), (10, 7.75)], RED, width=7)


def draws(board: Board) -> None:
    """Three random fields, and their values at three locations."""
    board.axes("position", r"$\phi$")
    for field, color in zip(GP.condition([], []).sample(LINE, 3, seed=3), [BLUE, RED, GREEN]):
        board.curve(X, 5 + 0.8 * field, color)
        board.dots(np.column_stack([X, 5 + 0.8 * field])[[40, 100, 160]], color, size=9)


def kernel(board: Board) -> None:
    """The squared exponential falls from the signal's variance over about a lengthscale."""
    board.axes("distance", "$k$")
    board.curve(X, 1.5 + 6.5 * _bump(1, 3.5))
    board.line([(4.5, 1.5), (4.5, 5.4)], GREY, ":")
    board.text((4.5, 0.7), r"$\ell$")
    board.text((2.6, 8.5), "$s^2$")


def posterior(board: Board) -> None:
    """Each measurement narrows the uncertainty band."""
    board.axes("position", r"$\mu \pm 2\sigma$")
    mean, std = GP.condition([(3, 0), (5, 0), (11, 0)], [1, 2, -1]).predict(LINE)
    _band(board, 5 + mean - 2 * std, 5 + mean + 2 * std)
    board.curve(X, 5 + mean)
    board.dots([(3, 6), (5, 7), (11, 4)], size=9)


def likelihood(board: Board) -> None:
    """Fit falls and simplicity rises with the lengthscale, so their sum has a peak."""
    board.axes(r"$\log \ell$", "")
    fit, simplicity = -4 * T**3, -4 * (1 - T) ** 2
    board.curve(X, 9 + fit, RED, "--")
    board.curve(X, 9 + simplicity, GREEN, "--")
    board.curve(X, 6.5 + fit + simplicity)
    board.text((2.3, 8.2), "fit", RED)
    board.text((11.5, 9.5), "simplicity", GREEN)
    board.text((8, 4), r"$\log p(y)$", BLUE)


def regret(board: Board) -> None:
    """The regret of a search that is stuck grows linearly. A learner's grows sublinearly."""
    board.axes("$t$", "regret")
    board.curve(X, 1.5 + 7.5 * T, RED, "--")
    board.curve(X, 1.5 + 3 * np.sqrt(T))
    board.text((8.5, 7.6), "stuck", RED)
    board.text((11, 3.2), "learning", BLUE)


def gain(board: Board) -> None:
    """A measurement's information gain rises with the variance at its location."""
    board.axes(r"$\sigma_Z^2(u)$", r"$\Delta$")
    board.curve(X, 1.5 + 2 * np.log1p(30 * T))


def gap(board: Board) -> None:
    """Each of five greedy selections closes a fifth of the remaining gap."""
    board.axes("points selected", "$F$")
    board.line([(1, 8.5), (13.5, 8.5)], GREY, "--")
    for k in range(1, 6):
        board.line([(2.2 * k, 1.9), (2.2 * k, 8.2 - 7 * 0.8**k)], BLUE, width=22)
    board.text((11, 9.3), "optimal set")
    board.text((11, 7.2), "over 63%", BLUE)


def bell(board: Board) -> None:
    """The cost's Gaussian distribution, and its mean."""
    board.axes("the cell's cost", "")
    board.curve(X, 1.5 + 6.3 * _bump(6, 1.9))
    board.line([(6, 1.5), (6, 8.3)], GREY, ":")
    board.text((6, 9), r"$\mathbb{E}[H_i]$")


def bound(board: Board) -> None:
    """The cost's Gaussian distribution, with its mean and an upper bound."""
    bell(board)
    _band(board, 1.5 + 0 * X, 1.5 + 6.3 * _bump(6, 1.9) * (X < 9.5), BLUE)
    board.line([(9.5, 1.5), (9.5, 8.3)], RED)
    board.text((9.5, 9), "$J$", RED)


def feared(board: Board) -> None:
    """The effective density has a second peak, where the robot is far away and uncertain."""
    board.axes("position", "density")
    board.curve(X, 2 + 6 * _bump(4, 1.1) + 4.5 * _bump(10.5, 1.4), RED, "--")
    board.curve(X, 2 + 6 * _bump(4, 1.1))
    board.text((6, 7), r"$\mu$", BLUE)
    board.text((10.5, 7.6), r"$\tilde\phi$", RED)


def modes(board: Board) -> None:
    """The factors of the slowest and of the roughest mode make a V against the rate."""
    board.axes(r"$\alpha$", "factor per round")
    board.line([(1, 7.5), (13.5, 7.5)], GREY, ":")
    board.curve(X, 7.5 - 2.5 * T)
    board.curve(X, 1.5 + 6 * np.abs(1 - 2.25 * T), RED)
    board.text((0.4, 7.5), "1")
    board.text((7, 5.4), r"$\lambda_2$", BLUE)
    board.text((10.6, 3.8), r"$\lambda_n$", RED)


def swing(board: Board) -> None:
    """Small steps converge, and large ones oscillate."""
    board.axes("steps", "offset")
    board.curve(X, 5, GREY, ":")
    board.curve(X, 5 + 3.3 * np.exp(-0.3 * T) * np.cos(20 * T), RED)
    board.curve(X, 5 + 3.3 * np.exp(-4 * T))
    board.text((7.5, 9.3), "large steps", RED)
    board.text((12, 9.3), "small", BLUE)


def shudder(board: Board) -> None:
    """With one step size, a light cell's robot moves slowly and a heavy one's oscillates."""
    board.axes("steps", "offset")
    board.curve(X, 3.5, GREY, ":")
    board.curve(X, 3.5 + 5 * np.exp(-0.6 * T))
    board.curve(
        np.linspace(1, 13.5, 16), [8.5, 6.7, 4.9, *(3.5 + 0.9 * (-1) ** np.arange(1, 14))], RED
    )
    board.text((10, 8), "light cell", BLUE)
    board.text((10, 5.2), "heavy cell", RED)


def pairs(board: Board) -> None:
    """Two methods on five episodes. The losses vary widely, and one is always lower."""
    board.axes("initial positions", "loss")
    for k, loss in enumerate([2, 6, 1.2, 4.4, 3]):
        ends = [(2.5 + 2.4 * k, 1.5 + share * loss) for share in (1, 1.22)]
        board.line(ends, GREY)
        board.dots(ends[0], BLUE, size=9)
        board.dots(ends[1], RED, "s", size=9)
    board.text((7, 8.9), "baseline", RED)
    board.text((6.3, 7.4), "ours", BLUE)


def strata(board: Board) -> None:
    """Three fields differ widely, while each one's results scatter little."""
    board.axes("field", "result")
    rng = np.random.default_rng(0)
    for x, mean, color in [(3.3, 7.3, BLUE), (7.3, 4.8, RED), (11.3, 2.9, GREEN)]:
        board.dots(rng.normal((x, mean), 0.5, (15, 2)), color, size=4)
        board.line([(x - 1.4, mean), (x + 1.4, mean)], color)


def leg(board: Board) -> None:
    """The excess loss along the return trip is a parabola, and the trip costs the area under it."""
    board.axes("steps of the return trip", "excess loss")
    board.curve(X, 1.5 + 7 * (1 - T) ** 2)
    _band(board, 1.5 + 0 * X, 1.5 + 7 * (1 - T) ** 2, BLUE)
    board.text((3.6, 3.3), "$m D$", BLUE)


def tangent(board: Board) -> None:
    """The exponential, and its tangent at the current estimate."""
    board.axes("$g$", r"$\phi = e^g$")
    board.curve(X, 1.5 + 7.5 * np.exp(3 * (T - 1)))
    height = 7.5 * np.exp(3 * (0.68 - 1))
    board.curve(X[75:], 1.5 + height * (1 + 3 * (T[75:] - 0.68)), RED, "--")
    board.dots((9.5, 1.5 + height))
    board.text((9.5, 0.7), r"$\hat g$")


def parabolas(board: Board) -> None:
    """Two parabolas have the same slope at the estimate. The flatter one's minimum is far away."""
    board.axes("$g$", r"parabolas fitted to $\psi$")
    board.curve(X, 7.5 + (X - 12) + 0.05 * (X - 12) ** 2, RED, "--")
    near = X[(X > 5.5) & (X < 13)]
    board.curve(near, 7.5 + (near - 12) + 0.175 * (near - 12) ** 2)
    board.dots((12, 7.5))
    board.text((8.9, 8.3), "with the term", BLUE)
    board.text((10.3, 3.2), "without it", RED)


def outcomes(board: Board) -> None:
    """A measurement adds a bump of known shape and unknown size."""
    board.axes("position", r"$\mu'$")
    for z, color in [(-1, BLUE), (0, GREY), (1, RED)]:
        board.curve(X, 4.8 + 2.8 * z * _bump(8, 1.6), color)
        board.text((12.2, 5.4 + 2 * z), f"$z = {z}$", color)
    board.text((8, 0.7), "$x$")


def stubborn(board: Board) -> None:
    """The field drops at once, and a full pool follows it very slowly."""
    board.axes("steps", "")
    board.line([(1, 8), (4, 8), (4, 2), (13.5, 2)], RED, "--")
    board.curve(X, 2 + 6 / (1 + 0.1 * (X - 4).clip(min=0)))
    board.text((10, 7.2), "bin mean", BLUE)
    board.text((2.5, 4.5), "the\nfield", RED)


def forgetting(board: Board) -> None:
    """A pool that forgets follows a drop in the field much sooner."""
    stubborn(board)
    board.curve(X, 2 + 6 * np.exp(-0.9 * (X - 4).clip(min=0)), GREEN)
    board.text((9.3, 4), "with forgetting", GREEN)


def weight(board: Board) -> None:
    """A measurement's weight falls from 1 as its residual grows."""
    board.axes("$r$", "$w$")
    board.curve(X, 1.5 + 7 / (1 + (T / 0.25) ** 2))
    board.line([(4.1, 1.5), (4.1, 5)], GREY, ":")
    board.text((4.1, 0.7), r"$\sqrt{k} \, \sigma_n$")
    board.text((0.4, 8.4), "1")


def alarm(board: Board) -> None:
    """Innovations stay within a band until the field changes."""
    board.axes("refreshes", "innovation")
    _band(board, 2.3 + 0 * X, 5.7 + 0 * X, BLUE)
    noise = np.random.default_rng(0).normal(4, 0.6, 20)
    board.dots(np.column_stack([X[5::10], noise])[:16], size=6)
    board.dots((12, 8), RED)
    board.text((9.5, 8), "change", RED)


def pull(board: Board) -> None:
    """A large residual's influence grows under Gaussian noise, and decays under Student's t."""
    board.axes("residual $r$", "influence")
    board.curve(X[:50], 1.5 + 30 * T[:50], RED, "--")
    board.curve(X, 1.5 + 30 * T / (1 + (T / 0.2) ** 2))
    board.text((6.5, 8), "Gaussian", RED)
    board.text((10, 4.6), "Student-t", BLUE)


def window(board: Board) -> None:
    """One outlier among five measurements is moved to their median."""
    board.axes("step", "measurement")
    board.dots(np.column_stack([np.linspace(3, 11, 5), [3, 3.5, 8.5, 3.8, 4.3]]))
    board.line([(2, 3.8), (12, 3.8)], BLUE, ":")
    board.arrow((7, 8.5), (7, 4), RED)
    board.text((13, 3.8), r"$\tilde y$", BLUE)


def steps(board: Board) -> None:
    """Two soft steps add up to a hill."""
    board.axes("$x$", "")
    up, down = np.tanh(X - 4.5), -np.tanh(X - 10)
    board.curve(X, 3 + 0.9 * up, RED, "--")
    board.curve(X, 3 + 0.9 * down, GREEN, "--")
    board.curve(X, 5.5 + 1.7 * (up + down))
    board.text((7.2, 7.4), "sum", BLUE)


def compounding(board: Board) -> None:
    """A learner follows the expert until its first error, and never recovers."""
    board.curve(X, 3 + 0.5 * np.sin(X), GREY, "--")
    board.curve(X, 3 + 0.5 * np.sin(X) + 0.1 * (X - 6).clip(min=0) ** 2)
    board.dots((6, 2.86), RED, "x")
    board.text((5.5, 1.4), "first error", RED)
    board.text((11.8, 1.6), "expert")
    board.text((10, 7.6), "learner", BLUE)


def score(board: Board) -> None:
    """A step along the score moves the policy toward the action that was tried."""
    board.axes("action", r"$\pi_\theta$")
    board.curve(X, 1.5 + 6 * _bump(6, 1.7), GREY, "--")
    board.curve(X, 1.5 + 6 * _bump(7.5, 1.7))
    board.dots((9, 1.5), RED)
    board.arrow((5.8, 8.4), (7.8, 8.4), RED)
    board.text((9, 0.6), "$a$", RED)


def shrinking(board: Board) -> None:
    """Four robots' values, whose range never grows."""
    board.axes("time", "values")
    rng, rows = np.random.default_rng(1), [np.array([2.2, 4, 6.5, 8.6])]
    for mover in rng.integers(4, size=24):
        rows.append(rows[-1].copy())
        rows[-1][mover] += 0.5 * (rows[max(len(rows) - 3, 0)].mean() - rows[-1][mover])
    for values, color in zip(np.transpose(rows), [BLUE, RED, GREEN, PURPLE]):
        board.curve(np.linspace(1, 13.5, 25), values, color)


def intersection(board: Board) -> None:
    """The fused ellipse encloses the intersection of the two estimates' ellipses."""
    one, other = np.diag([40.0, 3.0]), np.diag([3.0, 20.0])
    board.line(_ellipse(one), BLUE)
    board.line(_ellipse(other), RED)
    board.shade(_ellipse(2 * np.linalg.inv(np.linalg.inv(one) + np.linalg.inv(other))), GREEN, 0.4)
    board.text((11.4, 7.1), "$P_1$", BLUE)
    board.text((9.2, 8.9), "$P_2$", RED)
    board.text((7, 5), "$P$")
