"""Each gradient trainer against its own rule, worked out on paper or by another route."""

import numpy as np
import pytest
import torch
from scipy.optimize import rosen, rosen_der
from scipy.sparse.linalg import cg

from emgsearch import training
from emgsearch._errors import InputError
from tests.training.problems import path

START = [-1.2, 1.0, -0.5, 0.8, 0.3, -0.9]
CONJUGATE = [training.FletcherReevesCG, training.PolakRibiereCG, training.PowellBealeCG]
ROTATION = np.linalg.qr(np.random.default_rng(0).normal(size=(6, 6)))[0]
HESSIAN = ROTATION * [1, 2, 5, 10, 30, 100] @ ROTATION.T


def parabola(w):
    return w @ w / 2


def quadratic(w):
    return w @ torch.tensor(HESSIAN) @ w / 2


def valley(w):
    return (100 * (w[1:] - w[:-1] ** 2) ** 2 + (1 - w[:-1]) ** 2).sum()


def is_along(step, direction):
    return np.allclose(step / np.linalg.norm(step), direction / np.linalg.norm(direction), 0, 1e-6)


@pytest.mark.parametrize(
    ("trainer", "options", "expected"),
    [
        (training.GradientDescent, {"lr": 0.1}, [0.9, 0.81, 0.729]),
        # Steps of -0.05, -0.025 - 0.0475 and -0.03625 - 0.043875.
        (training.MomentumGradientDescent, {"lr": 0.1, "mc": 0.5}, [0.95, 0.8775, 0.797375]),
        # Rates of 4 and 2.8 are dropped; 1.96 lowers the loss, and 2.058 raises it by 12%.
        (training.AdaptiveGradientDescent, {"lr": 4}, [1, 1, -0.96, -0.96, 0.96 * 0.4406]),
        # A rise of 2% is kept, and so is the rate.
        (training.AdaptiveGradientDescent, {"lr": 2.01}, [-1.01, 1.0201]),
        # Steps of -0.05, then -0.025 - 0.5 * 0.105 * 0.95.
        (training.AdaptiveMomentumGradientDescent, {"lr": 0.1, "mc": 0.5}, [0.95, 0.875125]),
        # -3 is dropped; -1.5 has no momentum; then -0.75 + 0.5 * 3 * 0.5.
        (
            training.AdaptiveMomentumGradientDescent,
            {"lr": 6, "mc": 0.5, "lr_dec": 0.25, "lr_inc": 2},
            [1, -0.5, -0.5],
        ),
        # Sizes of 0.4, 0.48, the cap of 0.5, then 0.25 after the flip, 0.3, and 0.15.
        (training.Rprop, {"delta0": 0.4, "deltamax": 0.5}, [0.6, 0.12, -0.38, -0.13, 0.17, 0.02]),
    ],
)
def test_steps_on_a_parabola(trainer, options, expected):
    points = path(trainer, parabola, [1.0], len(expected), **options)
    np.testing.assert_allclose(points[1:, 0], expected)


@pytest.mark.parametrize(
    ("trainer", "options"),
    [
        *((trainer, {"beta": 1e-8, "minstep": 1e-14}) for trainer in CONJUGATE),
        (training.ScaledConjugateGradient, {"lambda0": 1e-14, "sigma": 0.01}),
    ],
)
def test_conjugate_gradients_end_a_quadratic_in_n_steps(trainer, options):
    expected = []
    cg(HESSIAN, -HESSIAN @ START, rtol=1e-12, callback=lambda x: expected.append(START + x))
    points = path(trainer, quadratic, START, 6, **options)
    np.testing.assert_allclose(points[1:], expected[:6], atol=1e-6)
    assert np.abs(points[6]).max() < 1e-6 < np.abs(points[5]).max()


@pytest.mark.parametrize(
    ("trainer", "numerator"),
    [
        (training.FletcherReevesCG, lambda new, old: new @ new),
        (training.PolakRibiereCG, lambda new, old: new @ (new - old)),
    ],
)
def test_directions_and_their_reset_after_n_steps(trainer, numerator):
    points = path(trainer, valley, START, 8)
    gradients, direction = [rosen_der(point) for point in points], np.zeros(6)
    for k, step in enumerate(np.diff(points, axis=0)):
        new, old = gradients[k], gradients[k - 1]
        direction = -new + (numerator(new, old) / (old @ old) if k % 6 else 0) * direction
        assert is_along(step, direction)


def test_powell_beale_has_a_third_term_between_restarts():
    points = path(training.PowellBealeCG, valley, START, 30)
    g, steps = np.array([rosen_der(point) for point in points]), np.diff(points, axis=0)
    y, restart, third_terms = np.diff(g, axis=0), 0, 0
    for k in range(1, len(steps)):
        two = -g[k] + steps[k - 1] * (g[k] @ y[k - 1]) / (steps[k - 1] @ y[k - 1])
        three = two + steps[restart] * (g[k] @ y[restart]) / (steps[restart] @ y[restart])
        size = g[k] @ g[k]
        is_kept = abs(g[k - 1] @ g[k]) < 0.2 * size and 0.8 <= -three @ g[k] / size <= 1.2
        if is_kept and 1 < k - restart < 6:
            third_terms += not is_along(two, three)
            assert is_along(steps[k], three)
        else:
            restart = k - 1
            assert is_along(steps[k], two)
    assert third_terms > 2


@pytest.mark.parametrize("trainer", [training.BFGS, training.OneStepSecant])
def test_quasi_newton_directions_equal_the_direct_update(trainer):
    points, model = path(trainer, quadratic, START, 6), np.eye(6)
    for point, s in zip(points, np.diff(points, axis=0), strict=False):
        assert is_along(s, -np.linalg.solve(model, HESSIAN @ point))
        if trainer is training.OneStepSecant:
            model = np.eye(6)
        y, mapped = HESSIAN @ s, model @ s
        model = model + np.outer(y, y) / (y @ s) - np.outer(mapped, mapped) / (s @ mapped)


def test_backtracking_interpolates():
    # The full step from 1 lands on -3, and the parabola through it has its minimum at 0.
    assert path(training.BFGS, lambda w: 2 * w @ w, [1.0], 1)[1] == pytest.approx(0)


@pytest.mark.parametrize("trainer", CONJUGATE)
def test_bracketing_meets_the_strong_wolfe_conditions(trainer):
    points = path(trainer, valley, START, 20)
    for point, step in zip(points, np.diff(points, axis=0), strict=False):
        slope = rosen_der(point) @ step
        assert rosen(point + step) <= rosen(point) + 0.001 * slope
        assert abs(rosen_der(point + step) @ step) <= -0.1 * slope


def test_scg_damps_its_step_and_drops_a_bad_one():
    # Curvature 1 and damping 1 halve Newton's step; a good step then quarters the damping.
    points = path(training.ScaledConjugateGradient, parabola, [1.0], 2, lambda0=1)
    np.testing.assert_allclose(points[:, 0], [1, 0.5, 0.1])
    # Newton's step on this function overshoots from 2 to -8.
    points = path(training.ScaledConjugateGradient, lambda w: (1 + w @ w).sqrt(), [2.0], 12)
    assert points[1] == 2
    assert abs(points[-1]) < 1e-3


@pytest.mark.parametrize("trainer", [*CONJUGATE, training.BFGS, training.ScaledConjugateGradient])
def test_reaches_the_bottom_of_rosenbrocks_valley(trainer):
    np.testing.assert_allclose(path(trainer, valley, [-1.2, 1], 90)[-1], 1, atol=1e-3)


@pytest.mark.parametrize(
    "trainer",
    [*CONJUGATE, training.BFGS, training.OneStepSecant, training.ScaledConjugateGradient],
)
def test_steps_back_from_nan_and_rests_at_a_minimum(trainer):
    points = path(trainer, lambda w: 5 * (w - w.log()).sum(), [4.0], 40)
    assert points[-1] == pytest.approx(1, abs=1e-4)
    assert (path(trainer, parabola, [0.0, 0.0], 2) == 0).all()


def test_misuse_is_explained():
    w = torch.ones(3, requires_grad=True)
    for mistake, message in [
        (lambda: training.Rprop([w], delta=1), "Did you mean 'delta0'"),
        (lambda: training.GradientDescent([w], lr=-1), "lr cannot be -1"),
        (lambda: training.BFGS([w], max_weights=2), "scg"),
        (lambda: training.BFGS([{"params": [w]}, {"params": [w.detach()]}]), "one group"),
        (lambda: training.BFGS([w]).step(), "needs a closure"),
        (lambda: training.BFGS([w]).step(w.sum), "backward"),
        (lambda: training.BFGS([w]).step(lambda: w.sum().backward()), "return the loss"),
    ]:
        with pytest.raises(InputError, match=message):
            mistake()
