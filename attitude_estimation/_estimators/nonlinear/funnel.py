"""The shrinking bound ξ(t) of the guaranteed-performance filters."""

import math
from dataclasses import dataclass
from typing import Any

from attitude_estimation._declarations import real
from attitude_estimation._kernel import kernel


@dataclass(frozen=True)
class FunnelGains:
    xi_0: float = real(1.7, "", 1e-5, 100.0, "The funnel's width at a start, reset or swap.")
    xi_inf: float = real(0.03, "", 1e-5, 100.0, "The funnel's final width.")
    ell: float = real(4.0, "1/s", 0.0, 1e3, "The rate ℓ at which the funnel narrows.")
    delta_upper: float = real(1.7, "", 0.1, 10.0, "δ̄: the error stays below δ̄ ξ.")
    delta_lower: float = real(1.7, "", 0.1, 10.0, "δ̲: keep it equal to δ̄, or an error remains.")


@dataclass(slots=True)
class Funnel:
    age: float = 0.0  # s
    xi: float = 0.0
    error: float = 0.0
    widened: int = 0  # for how many samples


@kernel
def constrain(funnel: Funnel, gains: FunnelGains, error: float) -> tuple[float, float, float]:
    """The width ξ, its rate of change over itself, and exp(2ℰ) of the unconstrained error ℰ."""
    decay = gains.ell * funnel.age
    excess = (gains.xi_0 - gains.xi_inf) * math.exp(-decay) if decay < 50.0 else 0.0
    xi = funnel.xi = excess + gains.xi_inf
    funnel.error = error
    if error > 0.5 * gains.delta_upper * xi:  # noise can leave the funnel, where ℰ is undefined
        xi = 2.0 * error / gains.delta_upper
        funnel.widened += 1
    ratio = (gains.delta_lower * xi + error) / (gains.delta_upper * xi - error)
    return xi, -gains.ell * excess / xi, ratio


def describe(funnel: Funnel) -> dict[str, Any]:
    return {
        "funnel width": funnel.xi,
        "funnel error": funnel.error,
        "funnel widened (samples)": funnel.widened,
    }
