"""The step that all nine filters share: Ṙ = R̂ [Ω_m − b̂ − W]×, with a law for W, b̂ and σ̂."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from attitude_estimation._algebra.quaternion import integrate, rotate
from attitude_estimation._algebra.vector import ZERO, Vector, add_scaled, dot, shorten, subtract
from attitude_estimation._declarations import real
from attitude_estimation._estimators.contract import LARGEST_BIAS, Estimator, Sample, Seed, State
from attitude_estimation._estimators.directions import observe
from attitude_estimation._estimators.nonlinear.error import Reconstruction, direct, semi_direct
from attitude_estimation._estimators.nonlinear.funnel import Funnel, FunnelGains, describe
from attitude_estimation._estimators.uncertainty import report_residuals
from attitude_estimation._kernel import kernel, named_kernel

Rates = tuple[Vector, Vector, Vector]  # W, db̂/dt and dσ̂/dt

_LARGEST_SIGMA = 1.0  # σ̂ only ever grows in the guaranteed-performance filters


@dataclass(frozen=True)
class BiasBound:
    max_bias: float = real(
        0.25, "rad/s", 0.0, LARGEST_BIAS, "Γ_b, the bound on the bias's length. It stops wind-up."
    )


@dataclass(slots=True)
class FilterState(State):
    sigma: Vector = ZERO  # σ̂, the bound on the gyro's noise
    funnel: Funnel = field(default_factory=Funnel)


def nonlinear(name: str, summary: str, gains: Any, law: Callable[..., Rates]) -> Estimator:
    """The filter with this law. It is semi-direct if its gains choose a reconstruction."""
    measure = semi_direct if isinstance(gains, Reconstruction) else direct

    def start(seed: Seed, gains: Any, sample: Sample) -> FilterState:
        return FilterState(seed.attitude, seed.bias, seed.covariance)

    @named_kernel(name)
    def step(state: FilterState, gains: Any, sample: Sample) -> None:
        state.attitude = integrate(state.attitude, subtract(sample.gyro, state.bias), sample.dt)
        residual = ZERO
        if sample.has_accel:
            state.funnel.age += sample.dt
            world, measured = observe(state, sample)
            error = measure(state.attitude, world, measured, gains)
            residual = rotate(state.attitude, error.turn)
            _apply(state, law(state, gains, error), error.turn, sample.dt, gains.max_bias)
        report_residuals(state, residual, sample)

    def details(state: FilterState) -> dict[str, Any]:
        sigma = {"sigma": state.sigma} if name.endswith("nsaf") else {}
        return sigma | (describe(state.funnel) if isinstance(gains, FunnelGains) else {})

    return Estimator(name, summary, gains, start, step, details)


@kernel
def _apply(state: FilterState, rates: Rates, error: Vector, dt: float, max_bias: float) -> None:
    """An Euler step shortened by (1 − e⁻ˣ)/x, with x = |W| Δt / |error|: it cannot overshoot."""
    w, bias_rate, sigma_rate = rates
    x = math.sqrt(dot(w, w) / (dot(error, error) + 1e-24)) * dt
    dt /= x / -math.expm1(-x) if x > 0.1 else 1.0 + x * (1 / 2 + x * (1 / 12))
    state.attitude = integrate(state.attitude, w, -dt)
    state.bias = shorten(add_scaled(state.bias, bias_rate, dt), max_bias)
    a, b, c = add_scaled(state.sigma, sigma_rate, dt)
    state.sigma = _bounded(a), _bounded(b), _bounded(c)


@kernel
def _bounded(sigma: float) -> float:
    return min(max(sigma, 0.0), _LARGEST_SIGMA)
