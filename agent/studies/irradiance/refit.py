"""Least squares for any model's coefficients."""

from collections.abc import Callable

import numpy as np

from agent.diagnosis.irradiance.fitted import FAMILIES, Choice
from agent.physics.clear_sky import DEFAULT_TURBIDITY, TURBIDITY_RANGE
from agent.physics.model import Model
from agent.physics.types import Bools, Floats
from agent.studies.irradiance.contests import Contest
from agent.times import HOUR


def least_squares(residuals: Callable[[Floats], Floats], start: Floats) -> Floats:
    """Levenberg and Marquardt's method, here so that fitting on the site's Pi needs no scipy."""
    point, error, damping = start, residuals(start), 1e-4
    for _ in range(40):
        nudges = 1e-6 * np.where(start == 0, 1.0, np.abs(start))
        slopes = np.array([residuals(point + nudge) - error for nudge in np.diag(nudges)])
        # Scaled, because a quartic's coefficients span ten orders of magnitude.
        sizes = np.maximum(np.linalg.norm(slopes, axis=1), 1e-30)
        slopes /= sizes[:, None]
        while True:
            step = np.linalg.solve(slopes @ slopes.T + damping * np.eye(len(start)), slopes @ error)
            trial = point - step * nudges / sizes
            with np.errstate(all="ignore"):
                trial_error = residuals(trial)
            if trial_error @ trial_error < error @ error:
                break
            damping *= 10
            if damping > 1e4:
                return point
        gain = 1 - (trial_error @ trial_error) / (error @ error)
        point, error, damping = trial, trial_error, max(damping / 10, 1e-12)
        if gain < 1e-6:
            break
    return point


def published(family: str, name: str) -> tuple[float, ...]:
    """The coefficients that a refit can change."""
    model = FAMILIES[family].models[name]
    if isinstance(model, Model):
        return model.coefficients
    return (DEFAULT_TURBIDITY,) if family == "clear_sky" else ()


def refit(family: str, name: str, contest: Contest, rows: Bools) -> Choice | None:
    """The model fitted to `rows`; None if it has nothing to fit, or too few rows to fit it to."""
    start, count = np.array(published(family, name), dtype=float), int(rows.sum())
    if not 0 < len(start) <= count - 3:
        return None
    valid = None
    if contest.bounded:
        low, high = np.quantile(contest.against[rows], (0.01, 0.99)).tolist()
        # The temperature forms take a logarithm or a power, so their range stays above zero.
        valid = (max(low, 0.1), max(high, 0.1))

    # Fourteen free coefficients would learn one season's habits, so they are held near their
    # defaults, less firmly with each hour of data.
    hours = len(np.unique(contest.time[rows] // HOUR))
    stiffness = 0.7 / hours**0.5 if name == "sky_history" else 0.0

    def choice(point: Floats) -> Choice:
        point = point.clip(*TURBIDITY_RANGE) if family == "clear_sky" else point
        return Choice(name, tuple(point.tolist()), valid)

    def residuals(point: Floats) -> Floats:
        errors = (contest.estimate(choice(point)) - contest.measured)[rows]
        return np.concatenate((errors / count**0.5, stiffness * (point - start)))

    fitted = least_squares(residuals, start)
    return None if fitted is start else choice(fitted)
