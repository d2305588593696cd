"""A prior for a sensor error that is tiny if the sensor is calibrated, and large if not.

The Kalman filter's own prior is the widest. A narrower one is the same as also measuring that the
error is zero, so one filter holds the likelihood and the estimate of every size. The filter's x is
kept at their weighted mean, and moved back to the widest's for each measurement.
"""

import math
from dataclasses import dataclass

from attitude_estimation._algebra.kalman import Kalman, get, get_block, get_row, shift
from attitude_estimation._algebra.matrix import (
    ZEROS,
    Matrix,
    apply,
    congruent,
    determinant,
    inverse,
    plus,
    plus_identity,
    plus_outer,
)
from attitude_estimation._algebra.vector import ZERO, Vector, add_scaled, dot, scale, subtract
from attitude_estimation._kernel import kernel

_SIZES = 4  # the widest too


@dataclass(slots=True)
class ScaleMixture:
    widest: float  # deviation
    centre: Vector = ZERO
    # The mean lies P · pull short of the widest's estimate, and its covariance P · narrowing · Pᵀ
    # below the widest's, where P is the covariance with the three states.
    pull: Vector = ZERO
    narrowing: Matrix = ZEROS


@kernel
def widen(own: ScaleMixture, k: Kalman, place: int) -> None:
    shift(k, place, own.pull)


@kernel
def narrow(
    own: ScaleMixture, k: Kalman, place: int, least: float, odds: float, power: float
) -> None:
    """Move x to the mean over all sizes, from `least` up.

    Each has these `odds` against the next smaller, and its likelihood counts with this `power`.
    """
    innovation, p = subtract(get(k.x, place), own.centre), get_block(k.p, place)
    wide, total, pull, narrowing = own.widest**2, 1.0, ZERO, ZEROS
    step = min(least / own.widest, 0.5) ** (2.0 / (_SIZES - 1))
    prior, chance = wide, 1.0
    for _ in range(_SIZES - 1):
        prior, chance = prior * step, chance / odds
        noise = wide * prior / (wide - prior)
        variance = plus_identity(p, noise)
        weights = inverse(variance)
        scaled = apply(weights, innovation)
        evidence = math.log((wide + noise) ** 3 / max(determinant(variance), noise**3))
        weight = chance * math.exp(0.5 * power * (evidence - abs(dot(innovation, scaled))))
        total, pull = total + weight, add_scaled(pull, scaled, weight)
        narrowing = plus_outer(plus(narrowing, weights, weight), scaled, scaled, -weight)
    own.pull = scale(pull, 1.0 / total)
    own.narrowing = plus_outer(plus(ZEROS, narrowing, 1.0 / total), own.pull, own.pull, 1.0)
    shift(k, place, scale(own.pull, -1.0))


@kernel
def covariance(own: ScaleMixture, k: Kalman, place: int, start: int) -> Matrix:
    """Of the three states from `start` on, over all the sizes."""
    first, second = get_row(k.p, start, place), get_row(k.p, start + 1, place)
    link = first, second, get_row(k.p, start + 2, place)
    return plus(get_block(k.p, start), congruent(link, own.narrowing), -1.0)
