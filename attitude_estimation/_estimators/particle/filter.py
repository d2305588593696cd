"""A bootstrap particle filter on the attitude and the gyro bias.

A particle's attitude is the estimate, turned in the world by the quaternion (δ/2, 1). Its
likelihood is exact for any δ. Its drift is first order in δ, which keeps the pairs mirrored.
"""

import math
from dataclasses import dataclass
from typing import Any

from attitude_estimation._algebra.kalman import get, get_block
from attitude_estimation._algebra.matrix import (
    ZEROS,
    Matrix,
    apply,
    plus,
    plus_identity,
    symmetric,
    trace,
)
from attitude_estimation._algebra.points import centre
from attitude_estimation._algebra.quaternion import integrate, multiply, normalize, to_matrix
from attitude_estimation._algebra.vector import Vector, add, dot, norm, scale, shorten, subtract
from attitude_estimation._declarations import real
from attitude_estimation._estimators.contract import LARGEST_BIAS, Estimator, Sample, Seed, State
from attitude_estimation._estimators.directions import in_world, observe
from attitude_estimation._estimators.gaussian.blocks import information_of, innovation_of
from attitude_estimation._estimators.gaussian.gains import NoiseGains, initial_variance
from attitude_estimation._estimators.particle import cloud
from attitude_estimation._estimators.particle.cloud import ANGLE, BIAS, MOST, Cloud
from attitude_estimation._estimators.uncertainty import report
from attitude_estimation._kernel import kernel

# Every large δ is nearly a half turn, so the likelihood is flat there and holds no wider cloud.
_WIDEST = 3.0  # rad², over the three axes
_FEWEST_EFFECTIVE = 0.5  # of the count, below which the cloud is resampled


@dataclass(frozen=True)
class Gains(NoiseGains):
    count: float = real(
        200.0, "", 20.0, MOST, "How many particles, rounded down to an even number."
    )
    seed: float = real(
        1.0, "", 0.0, 1e15, "Chooses the noise at a start, reset or swap, by its whole part."
    )


@dataclass(slots=True, kw_only=True)
class ParticleState(State):
    cloud: Cloud


def _start(seed: Seed, gains: Gains, sample: Sample) -> ParticleState:
    first = cloud.cloud(_count(gains), initial_variance(seed, gains), gains.p_b, int(gains.seed))
    return ParticleState(seed.attitude, seed.bias, seed.covariance, cloud=first)


@kernel
def _count(gains: Gains) -> int:
    return 2 * int(0.5 * gains.count)


@kernel
def _step(state: ParticleState, gains: Gains, sample: Sample) -> None:
    c, dt = state.cloud, sample.dt
    state.attitude = integrate(state.attitude, subtract(sample.gyro, state.bias), dt)
    variance = max(trace(get_block(c.covariance, ANGLE)), _WIDEST)
    cloud.propagate(c, math.sqrt(_WIDEST / variance), plus(ZEROS, to_matrix(state.attitude), -dt))
    cloud.add_noise(c, gains.q_omega * dt, gains.q_b * dt)
    effective = _weigh(state, sample, dt / gains.q_v) if sample.has_accel else math.inf

    centre(c.points, c.weights, c.count, c.mean, c.covariance)
    x, y, z = scale(get(c.mean, ANGLE), 0.5)
    state.attitude = normalize(multiply((x, y, z, 1.0), state.attitude))
    state.bias = shorten(add(state.bias, get(c.mean, BIAS)), LARGEST_BIAS)
    report(state, plus_identity(symmetric(get_block(c.covariance, ANGLE)), 1e-12), sample)

    if effective < _FEWEST_EFFECTIVE * c.count or c.count != _count(gains):
        cloud.resample(c, _count(gains))


@kernel
def _weigh(state: ParticleState, sample: Sample, k: float) -> float:
    """By exp(k Σ rᵢ · R vᵢ), with k = Δt / Q_v."""
    world, measured = observe(state, sample)
    turned = in_world(state.attitude, measured)
    slope = innovation_of(world, turned, 1.0)
    # A likelihood much narrower than the cloud, or far out on its flank, would leave one particle.
    variance = min(trace(get_block(state.cloud.covariance, ANGLE)), _WIDEST)
    k /= max(1.0, k * (norm(slope) * math.sqrt(variance / 3.0) + variance))
    curvature = information_of(world, turned, k)
    return cloud.weigh(state.cloud, _log_likelihood, scale(slope, k), curvature)


@kernel
def _log_likelihood(delta: Vector, slope: Vector, curvature: Matrix) -> float:
    """Less the estimate's. CPython passes all the particles at once."""
    gain = dot(slope, delta) - 0.5 * dot(delta, apply(curvature, delta))
    return gain / (1.0 + 0.25 * dot(delta, delta))


def _details(state: ParticleState) -> dict[str, Any]:
    return {"particles": state.cloud.count, "resamplings": state.cloud.resamplings}


PARTICLE = Estimator("particle", "Particle filter", Gains(p_a=0.4), _start, _step, _details)
