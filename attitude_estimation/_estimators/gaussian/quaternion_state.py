"""What the filters share whose state is the quaternion itself, followed by the gyro bias if any."""

from dataclasses import dataclass

from attitude_estimation._algebra.kalman import Kalman, correct, get, kalman, predict, put
from attitude_estimation._algebra.quaternion import exp, multiply, normalize
from attitude_estimation._algebra.vector import shorten, subtract
from attitude_estimation._estimators.contract import LARGEST_BIAS, Sample, Seed, State
from attitude_estimation._estimators.gaussian.gains import StartGains, initial_variance
from attitude_estimation._estimators.gaussian.quaternion_matrices import BASIS, put_column, tangent
from attitude_estimation._kernel import kernel

_BIAS = 4  # its place in x


@dataclass(slots=True, kw_only=True)
class KfState(State):
    filter: Kalman


def start_with_bias(seed: Seed, gains: StartGains, sample: Sample) -> KfState:
    variances = [initial_variance(seed, gains) / 4.0] * 4 + [gains.p_b] * 3
    k = kalman(variances, moving=4, measurements=9)
    put(k.x, _BIAS, seed.bias)
    return KfState(seed.attitude, seed.bias, seed.covariance, filter=k)


@kernel
def couple_bias(state: KfState, dt: float, walk: float) -> None:
    """Before `propagate`: ∂Q/∂b = −½ Ξ Δt, and the bias's own noise, of density `walk`."""
    k = state.filter
    for axis in range(3):
        put_column(k.f, _BIAS + axis, multiply(state.attitude, BASIS[axis]), -0.5 * dt)
        k.q[_BIAS + axis] = walk * dt


@kernel
def propagate(state: KfState, sample: Sample) -> None:
    """Q̂ ← Ψ Q̂ and P ← Ψ P Ψᵀ, with Ψ = exp(½ Γ(Ω_m − b̂) Δt).

    P first loses its part along Q̂, as Q̂ did when it was normalised. Noise in H would otherwise
    pull on that part at every step, and drag the bias with it.
    """
    step = exp(subtract(sample.gyro, state.bias), sample.dt)
    for j in range(4):
        put_column(state.filter.f, j, multiply(tangent(state.attitude, j), step), 1.0)
    predict(state.filter)
    state.attitude = normalize(multiply(state.attitude, step))


@kernel
def update(state: KfState, measurements: int) -> None:
    """Correct Q̂ by a sum, and normalise it."""
    for j in range(4):
        state.filter.x[j] = state.attitude[j]
    correct(state.filter, measurements)
    x, y, z = get(state.filter.x, 0)
    w = float(state.filter.x[3])
    if x * x + y * y + z * z + w * w > 1e-20:
        state.attitude = normalize((x, y, z, w))


@kernel
def limit_bias(state: KfState) -> None:
    state.bias = shorten(get(state.filter.x, _BIAS), LARGEST_BIAS)
    put(state.filter.x, _BIAS, state.bias)
