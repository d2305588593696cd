"""The linear Kalman filters on the quaternion itself, with and without a gyro bias (appendix A).

Each vector is its own update: summed as printed, their H matrices could cancel. The noises are
densities, so that one setting serves every rate. Ξ(q) v is q ⊗ v, and Γ(v) q is q ⊗ v too.
"""

from dataclasses import dataclass

from attitude_estimation._algebra.kalman import kalman
from attitude_estimation._algebra.quaternion import multiply
from attitude_estimation._algebra.vector import Vector
from attitude_estimation._declarations import real
from attitude_estimation._estimators.contract import Estimator, Sample, Seed
from attitude_estimation._estimators.directions import observe
from attitude_estimation._estimators.gaussian.gains import (
    AttitudeStartGains,
    StartGains,
    initial_variance,
)
from attitude_estimation._estimators.gaussian.quaternion_state import (
    BASIS,
    KfState,
    add_moment,
    add_rotated,
    add_tangent,
    attitude_covariance,
    couple_bias,
    limit_bias,
    propagate,
    set_identity,
    start_with_bias,
    update,
)
from attitude_estimation._estimators.uncertainty import report
from attitude_estimation._kernel import kernel

_ALPHA = "Added to the measurement covariance, which is otherwise singular."


@dataclass(frozen=True)
class BasicGains(AttitudeStartGains):
    eta: float = real(5e-4, "rad²/s", 1e-10, 1e2, "Noise density of the gyro, squared.")
    epsilon: float = real(0.01, "s", 1e-8, 1e2, "Noise density of each unit vector, squared.")
    alpha: float = real(0.012, "s", 1e-8, 1e2, _ALPHA)


@dataclass(frozen=True)
class BiasGains(StartGains):
    sigma_1: float = real(0.0, "rad/s", 0.0, 10.0, "Noise of each gyro sample.")
    sigma_2: float = real(5e-3, "rad/√s", 1e-5, 10.0, "Noise density of the gyro.")
    sigma_3: float = real(5e-4, "rad/s/√s", 0.0, 10.0, "Random walk of the gyro bias.")
    rho: float = real(0.01, "s", 1e-8, 1e2, "Noise density of each unit vector, squared.")
    alpha: float = real(0.012, "s", 1e-8, 1e2, _ALPHA)


def _start_basic(seed: Seed, gains: BasicGains, sample: Sample) -> KfState:
    k = kalman([initial_variance(seed, gains) / 4.0] * 4, moving=4, measurements=4)
    return KfState(seed.attitude, seed.bias, seed.covariance, filter=k)


@kernel
def _basic_step(state: KfState, gains: BasicGains, sample: Sample) -> None:
    k, dt = state.filter, sample.dt
    propagate(state, sample)
    add_tangent(k.p, state.attitude, 0.25 * gains.eta * dt)  # Q_q = (Δt/2)² Ξ Q_ε Ξᵀ
    if sample.has_accel:
        world, measured = observe(state, sample)
        for i in range(3):
            set_identity(k.r, gains.alpha / dt)
            add_tangent(k.r, state.attitude, 0.25 * gains.epsilon / dt)  # R_q = ¼ Ξ R_ε Ξᵀ + αI
            _measure(state, world[i], measured[i])
    report(state, attitude_covariance(k.p, state.attitude), sample)


@kernel
def _bias_step(state: KfState, gains: BiasGains, sample: Sample) -> None:
    k, dt = state.filter, sample.dt
    couple_bias(state, dt, gains.sigma_3**2)
    propagate(state, sample)
    gyro_noise = 0.25 * ((gains.sigma_1 * dt) ** 2 + gains.sigma_2**2 * dt)
    add_moment(k.p, k.p, state.attitude, gyro_noise)  # P_w
    if sample.has_accel:
        world, measured = observe(state, sample)
        for i in range(3):
            set_identity(k.r, gains.alpha / dt)
            add_moment(k.r, k.p, state.attitude, 0.25 * gains.rho / dt)  # P_v = ¼ρ(Tr M̂ I − M̂
            add_rotated(k.r, k.p, state.attitude, measured[i], -0.25 * gains.rho / dt)  # − Γ M̂ Γᵀ)
            _measure(state, world[i], measured[i])
        limit_bias(state)
    report(state, attitude_covariance(k.p, state.attitude), sample)


@kernel
def _measure(state: KfState, world: Vector, measured: Vector) -> None:
    """The measurement 0 = H Q = Q ⊗ measured − world ⊗ Q."""
    k = state.filter
    for j in range(4):
        right = multiply(BASIS[j], (measured[0], measured[1], measured[2], 0.0))
        left = multiply((world[0], world[1], world[2], 0.0), BASIS[j])
        for i in range(4):
            k.h[i, j] = right[i] - left[i]
    update(state, 4)


KF = Estimator(
    "kf",
    "Kalman filter on the quaternion",
    BasicGains(),
    _start_basic,
    _basic_step,
)
KF_BIAS = Estimator(
    "kf_bias",
    "Kalman filter on the quaternion and gyro bias",
    BiasGains(),
    start_with_bias,
    _bias_step,
)
