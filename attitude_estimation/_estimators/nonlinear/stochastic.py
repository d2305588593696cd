"""The laws of the stochastic filters (NSAF). Each returns W, db̂/dt and dσ̂/dt."""

import math
from dataclasses import dataclass

from attitude_estimation._algebra.vector import add_scaled, dot, elementwise, scale
from attitude_estimation._declarations import real
from attitude_estimation._estimators.directions import Weights
from attitude_estimation._estimators.nonlinear.error import Error, Reconstruction
from attitude_estimation._estimators.nonlinear.filter import (
    BiasBound,
    FilterState,
    Rates,
    nonlinear,
)
from attitude_estimation._estimators.nonlinear.funnel import FunnelGains, constrain
from attitude_estimation._kernel import kernel

_ONES = (1.0, 1.0, 1.0)


@dataclass(frozen=True)
class Gains(BiasBound):
    k_w: float = real(0.05, "1/s", 1e-6, 1e4, "Gain of the attitude correction.")
    gamma_1: float = real(0.01, "1/s²", 0.0, 1e5, "Gain of the gyro bias adaptation.")
    gamma_2: float = real(1e-4, "", 0.0, 1e4, "Gain of the adaptation of the noise bound σ̂.")


@dataclass(frozen=True)
class AdaptiveGains(Reconstruction, Gains):
    k_b: float = real(1e-7, "s", 0.0, 1e2, "Leak of the gyro bias.")
    k_sigma: float = real(0.1, "", 0.0, 1e2, "Leak of σ̂.")
    k_2: float = real(0.5, "", 0.0, 1e3, "Gain of σ̂ in the correction.")
    epsilon: float = real(0.1, "", 1e-4, 1e2, "ε, which divides k_w.")


@dataclass(frozen=True)
class DirectFunnelGains(FunnelGains, Weights, Gains): ...


@dataclass(frozen=True)
class SemiDirectFunnelGains(FunnelGains, Reconstruction, Gains): ...


@kernel
def _ito(state: FilterState, gains: AdaptiveGains, error: Error) -> Rates:
    """With D_Ψ = [Ψ, Ψ, Ψ], D_Ψ σ̂ is Ψ Σσ̂ᵢ, and each entry of D_Ψᵀ Ψ is |Ψ|²."""
    psi, distance, margin, _ = error
    gain = gains.k_w / gains.epsilon * (2.0 - distance) / margin
    bias_rate = add_scaled(scale(psi, distance), state.bias, -gains.k_b)
    sigma_rate = add_scaled(
        scale(_ONES, gains.k_w * distance * dot(psi, psi)), state.sigma, -gains.k_sigma
    )
    w = scale(psi, gain + gains.k_2 * dot(_ONES, state.sigma))
    return w, scale(bias_rate, gains.gamma_1), scale(sigma_rate, gains.gamma_2)


@kernel
def _stratonovich(state: FilterState, gains: AdaptiveGains, error: Error) -> Rates:
    """Ito's law and the Wong-Zakai terms, in ½ diag(Ψ) / (1 − ‖R̃‖_I)."""
    w, bias_rate, sigma_rate = _ito(state, gains, error)
    psi, distance, margin, _ = error
    w = add_scaled(w, elementwise(psi, state.sigma), 0.5 / margin)
    growth = gains.gamma_2 * distance * 0.5 / margin
    return w, bias_rate, add_scaled(sigma_rate, elementwise(psi, psi), growth)


@kernel
def _guaranteed_semi_direct(
    state: FilterState, gains: SemiDirectFunnelGains, error: Error
) -> Rates:
    e, exp_e, mu, narrowing = _transformed(state, gains, error)
    gain = 2.0 * (gains.k_w * (e + 1.0) * mu - 0.25 * narrowing) / error.margin
    return _guaranteed(state, gains, error, e, exp_e, mu, gain)


@kernel
def _guaranteed_direct(state: FilterState, gains: DirectFunnelGains, error: Error) -> Rates:
    e, exp_e, mu, narrowing = _transformed(state, gains, error)
    gain = (gains.k_w * mu * e - narrowing) / error.margin
    return _guaranteed(state, gains, error, e, exp_e, mu, gain)


@kernel
def _transformed(
    state: FilterState, gains: FunnelGains, error: Error
) -> tuple[float, float, float, float]:
    """ℰ, exp ℰ, μ and ξ̇ / ξ"""
    xi, narrowing, growth = constrain(state.funnel, gains, error.distance)
    growth = max(growth, 0.2)  # the laws divide by ℰ + 1; only δ̲ far below δ̄ comes here
    mu = (growth + 1.0 / growth + 2.0) / (8.0 * xi * gains.delta_upper)
    return 0.5 * math.log(growth), math.sqrt(growth), mu, narrowing


@kernel
def _guaranteed(
    state: FilterState, gains: Gains, error: Error, e: float, exp_e: float, mu: float, gain: float
) -> Rates:
    psi, weight = error.psi, exp_e * mu
    noise = 2.0 * (e + 2.0) / (e + 1.0) * mu
    return (
        add_scaled(scale(psi, gain), elementwise(psi, state.sigma), noise),
        scale(psi, gains.gamma_1 * (e + 1.0) * weight),
        scale(elementwise(psi, psi), gains.gamma_2 * (e + 2.0) * weight * mu),
    )


_ADAPTIVE = AdaptiveGains(k_w=0.009, gamma_1=8000.0, gamma_2=1.0, s_1=0.5)

AGI_NSAF = nonlinear("agi_nsaf", "Adaptive gain, Ito", _ADAPTIVE, _ito)
AGS_NSAF = nonlinear("ags_nsaf", "Adaptive gain, Stratonovich", _ADAPTIVE, _stratonovich)
GPSD_NSAF = nonlinear(
    "gpsd_nsaf",
    "Guaranteed performance, stochastic, semi-direct",
    SemiDirectFunnelGains(k_w=0.005, gamma_1=7e-4, gamma_2=1e-6, s_1=0.1, xi_inf=0.004),
    _guaranteed_semi_direct,
)
GPD_NSAF = nonlinear(
    "gpd_nsaf",
    "Guaranteed performance, stochastic, direct",
    DirectFunnelGains(k_w=0.22, gamma_1=0.005, gamma_2=3e-5, xi_inf=0.016),
    _guaranteed_direct,
)
