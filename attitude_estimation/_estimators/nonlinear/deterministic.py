"""The laws of the deterministic filters (NDAF). Each returns W, db̂/dt and dσ̂/dt."""

import math
from dataclasses import dataclass

from attitude_estimation._algebra.vector import ZERO, scale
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


@dataclass(frozen=True)
class Gains(BiasBound):
    k_w: float = real(0.7, "1/s", 1e-6, 1e4, "Gain of the attitude correction.")
    gamma: float = real(0.12, "1/s²", 0.0, 1e4, "Gain of the gyro bias adaptation.")


@dataclass(frozen=True)
class DirectGains(Weights, Gains): ...


@dataclass(frozen=True)
class SemiDirectGains(Reconstruction, Gains): ...


@dataclass(frozen=True)
class DirectFunnelGains(FunnelGains, DirectGains): ...


@dataclass(frozen=True)
class SemiDirectFunnelGains(FunnelGains, SemiDirectGains): ...


@kernel
def _constant_gain(state: FilterState, gains: Gains, error: Error) -> Rates:
    return scale(error.psi, gains.k_w), scale(error.psi, gains.gamma), ZERO


@kernel
def _adaptive_gain(state: FilterState, gains: Gains, error: Error) -> Rates:
    w = scale(error.psi, 0.25 / error.margin)  # 1 + Tr R̃ = 4 (1 − ‖R̃‖_I)
    return scale(w, gains.k_w), scale(w, gains.gamma), ZERO


@kernel
def _guaranteed_semi_direct(
    state: FilterState, gains: SemiDirectFunnelGains, error: Error
) -> Rates:
    mu_e, narrowing = _transformed(state, gains, error)
    w = scale(error.psi, 2.0 * (gains.k_w * mu_e - 0.25 * narrowing) / error.margin)
    return w, scale(error.psi, 0.5 * gains.gamma * mu_e), ZERO


@kernel
def _guaranteed_direct(state: FilterState, gains: DirectFunnelGains, error: Error) -> Rates:
    mu_e, narrowing = _transformed(state, gains, error)
    w = scale(error.psi, (gains.k_w * mu_e - narrowing) / error.margin)
    return w, scale(error.psi, 0.5 * gains.gamma * mu_e), ZERO


@kernel
def _transformed(state: FilterState, gains: FunnelGains, error: Error) -> tuple[float, float]:
    """μ ℰ and ξ̇ / ξ"""
    xi, narrowing, growth = constrain(state.funnel, gains, error.distance)
    below, above = gains.delta_lower * xi + error.distance, gains.delta_upper * xi - error.distance
    return (0.5 / below + 0.5 / above) * 0.5 * math.log(growth), narrowing


CGSD_NDAF = nonlinear(
    "cgsd_ndaf", "Constant gain, semi-direct", SemiDirectGains(s_1=0.3), _constant_gain
)
CGD_NDAF = nonlinear(
    "cgd_ndaf", "Constant gain, direct", DirectGains(s_1=0.1, s_3=0.6), _constant_gain
)
AG_NDAF = nonlinear(
    "ag_ndaf",
    "Adaptive gain, semi-direct",
    SemiDirectGains(k_w=2.3, gamma=0.5, s_1=0.3),
    _adaptive_gain,
)
GPSD_NDAF = nonlinear(
    "gpsd_ndaf",
    "Guaranteed performance, semi-direct",
    SemiDirectFunnelGains(k_w=0.005, gamma=3e-4, s_1=0.2, xi_inf=3e-4, ell=8.0),
    _guaranteed_semi_direct,
)
GPD_NDAF = nonlinear(
    "gpd_ndaf",
    "Guaranteed performance, direct",
    DirectFunnelGains(k_w=0.05, gamma=0.01, s_1=1.4, s_3=0.07, xi_inf=0.001, ell=0.8),
    _guaranteed_direct,
)
