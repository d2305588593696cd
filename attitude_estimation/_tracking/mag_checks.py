"""Checks the magnetometer: a field that is fixed in the world turns as the gyro says."""

import math
from dataclasses import dataclass

from attitude_estimation._algebra.matrix import (
    IDENTITY,
    ZEROS,
    Matrix,
    apply,
    inverse,
    plus,
    plus_identity,
    product,
    transpose,
)
from attitude_estimation._algebra.quaternion import (
    NO_ROTATION,
    Quaternion,
    integrate,
    to_matrix,
    unrotate,
)
from attitude_estimation._algebra.vector import (
    ZERO,
    Vector,
    distance,
    dot,
    norm,
    subtract,
    towards,
)
from attitude_estimation._estimators.contract import Sample
from attitude_estimation._kernel import kernel
from attitude_estimation._tracking.gyro_checks import LARGEST_STEP

_SLOWEST_RATE = 0.15  # rad/s: slower may be bias
_LEG_COS = math.cos(0.5 * 0.5)  # a leg is a turn of 0.5 rad
_LEGS = 25  # that are remembered


@dataclass(slots=True)
class IronFit:
    """Least squares for the offset h in m' − h = Rᵀ (m − h), over legs that each turn by R."""

    turn: Quaternion = NO_ROTATION  # so far in this leg
    start: Vector = ZERO  # the reading at its start; zero if there is no leg
    legs: int = 0
    normal: Matrix = ZEROS  # means over legs of AᵀA, Aᵀy and yᵀy,
    moment: Vector = ZERO  # with A = I − Rᵀ and y = m' − Rᵀ m
    misfit: float = 0.0
    change: float = 0.0  # of |m' − m|²
    stretch: float = 0.0  # of (|m'| − |m|)²
    offset: Vector = ZERO
    unexplained: float = 0.0  # the misfit that the offset leaves


@kernel
def fit_iron(fit: IronFit, turn: Vector, sample: Sample, duration: float) -> None:
    if not (sample.has_mag and _SLOWEST_RATE * duration < norm(turn) < LARGEST_STEP):
        fit.start = ZERO
        return
    if dot(fit.start, fit.start) > 0.0:
        fit.turn = integrate(fit.turn, turn, 1.0)
        if abs(fit.turn[3]) > _LEG_COS:
            return
        _add_leg(fit, sample.mag)
    fit.start, fit.turn = sample.mag, NO_ROTATION


@kernel
def _add_leg(fit: IronFit, mag: Vector) -> None:
    if not 0.1 * norm(mag) < norm(fit.start) < 10.0 * norm(mag):  # a glitch
        return
    fit.legs += 1
    share = 1.0 / min(fit.legs, _LEGS)
    a_t = plus(IDENTITY, to_matrix(fit.turn), -1.0)
    y = subtract(mag, unrotate(fit.turn, fit.start))
    fit.normal = plus(fit.normal, plus(product(a_t, transpose(a_t)), fit.normal, -1.0), share)
    fit.moment = towards(fit.moment, apply(a_t, y), share)
    fit.misfit += (dot(y, y) - fit.misfit) * share
    fit.change += (distance(mag, fit.start) ** 2 - fit.change) * share
    fit.stretch += ((norm(mag) - norm(fit.start)) ** 2 - fit.stretch) * share
    fit.offset = apply(inverse(plus_identity(fit.normal, 0.01)), fit.moment)
    fit.unexplained = fit.misfit - dot(fit.offset, fit.moment)


@kernel
def shows_hard_iron(fit: IronFit, strength: float) -> bool:
    explains = fit.unexplained < 0.35 * fit.misfit
    return fit.legs >= 8 and explains and norm(fit.offset) > 0.25 * strength


@kernel
def shows_wrong_axes(fit: IronFit, strength: float) -> bool:
    """Mirrored or swapped axes move the reading the wrong way, but keep its length."""
    wrong_way = fit.unexplained > max(0.7 * fit.change, (0.1 * strength) ** 2)
    return fit.legs >= 8 and wrong_way and fit.stretch < 0.1 * fit.change
