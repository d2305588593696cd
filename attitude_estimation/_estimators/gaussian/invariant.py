"""The right-invariant EKF. Its errors are in the world: R R̂ᵀ = exp [ξ]×, and β = R̂ (b − b̂).

    ξ̇ = −β,    β̇ = I_ω × β,    with I_ω = R̂ (Ω_m − b̂)

The readings are turned into the world too, so the measurement matrix never depends on the estimate.
"""

from attitude_estimation._algebra.matrix import congruent, product, transpose
from attitude_estimation._algebra.quaternion import exp, integrate, rotate, to_matrix, unrotate
from attitude_estimation._algebra.vector import add, shorten, subtract
from attitude_estimation._estimators.contract import LARGEST_BIAS, Estimator, Sample
from attitude_estimation._estimators.directions import in_world, observe
from attitude_estimation._estimators.gaussian import blocks
from attitude_estimation._estimators.gaussian.blocks import BlockState
from attitude_estimation._estimators.gaussian.gains import NoiseGains
from attitude_estimation._estimators.uncertainty import report
from attitude_estimation._kernel import kernel


@kernel
def _step(state: BlockState, gains: NoiseGains, sample: Sample) -> None:
    rate, dt = subtract(sample.gyro, state.bias), sample.dt
    state.attitude = integrate(state.attitude, rate, dt)
    phi = to_matrix(exp(rotate(state.attitude, rate), dt))  # β turns with the sensor
    state.p_b, state.p_c = congruent(phi, state.p_b), product(state.p_c, transpose(phi))
    blocks.propagate(state, gains, dt)
    if sample.has_accel:
        world, measured = observe(state, sample)
        attitude, k = state.attitude, dt / gains.q_v
        innovation = blocks.innovation_of(world, in_world(attitude, measured), k)
        xi, beta = blocks.update(state, blocks.information_of(world, world, k), innovation)
        state.attitude = integrate(attitude, unrotate(attitude, xi), 1.0)  # exp [ξ]× R̂
        state.bias = shorten(add(state.bias, unrotate(attitude, beta)), LARGEST_BIAS)
    blocks.restart_if_broken(state, gains)
    report(state, state.p_a, sample)


IEKF = Estimator(
    "iekf", "Right-invariant extended Kalman filter", NoiseGains(), blocks.start, _step
)
