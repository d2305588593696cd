"""The additive EKF: the quaternion's four numbers are states, corrected by a sum and normalised.

Unlike `kf_bias`, it measures the vectors themselves, v = R(Q)ᵀ r + noise, linearised in Q.
"""

from attitude_estimation._algebra.kalman import put
from attitude_estimation._algebra.quaternion import conjugate, multiply, unrotate
from attitude_estimation._algebra.vector import Vector, add
from attitude_estimation._estimators.contract import Estimator, Sample
from attitude_estimation._estimators.directions import observe
from attitude_estimation._estimators.gaussian.gains import NoiseGains
from attitude_estimation._estimators.gaussian.quaternion_state import (
    BASIS,
    KfState,
    add_tangent,
    attitude_covariance,
    couple_bias,
    limit_bias,
    propagate,
    start_with_bias,
    update,
)
from attitude_estimation._estimators.uncertainty import report
from attitude_estimation._kernel import kernel


@kernel
def _step(state: KfState, gains: NoiseGains, sample: Sample) -> None:
    k, dt = state.filter, sample.dt
    couple_bias(state, dt, gains.q_b)
    propagate(state, sample)
    add_tangent(k.p, state.attitude, 0.25 * gains.q_omega * dt)  # (Δt/2)² Ξ (Q_ω/Δt) Ξᵀ
    if sample.has_accel:
        world, measured = observe(state, sample)
        for i in range(3):
            _measure(state, 3 * i, world[i], measured[i], gains.q_v / dt)
        update(state, 9)
        limit_bias(state)
    report(state, attitude_covariance(k.p, state.attitude), sample)


@kernel
def _measure(state: KfState, row: int, world: Vector, measured: Vector, variance: float) -> None:
    """h(Q) = Q* ⊗ r ⊗ Q is quadratic, so H Q̂ = 2 h(Q̂), and v + h(Q̂) is H Q to first order."""
    k, q = state.filter, state.attitude
    put(k.y, row, add(measured, unrotate(q, world)))
    left = multiply(conjugate(q), (world[0], world[1], world[2], 0.0))
    for j in range(4):
        column = multiply(left, BASIS[j])
        for i in range(3):
            k.h[row + i, j] = 2.0 * column[i]
    for i in range(row, row + 3):
        k.r[i, i] = variance


EKF = Estimator("ekf", "Additive extended Kalman filter", NoiseGains(), start_with_bias, _step)
