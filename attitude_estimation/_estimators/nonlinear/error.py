"""The two ways in which a nonlinear filter measures its error R̃."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from attitude_estimation._algebra.quaternion import Quaternion, conjugate, multiply
from attitude_estimation._algebra.vector import Vector, add_scaled, cross, dot, scale
from attitude_estimation._declarations import choice
from attitude_estimation._estimators import wahba
from attitude_estimation._estimators.directions import (
    Directions,
    Weights,
    predicted,
    profile,
    weights_summing_to,
)
from attitude_estimation._kernel import kernel

_TRIAD, _QUEST = 0, 1
_SMALLEST_MARGIN = 1e-6


class Error(NamedTuple):
    """A semi-direct filter's terms, and a direct filter's."""

    psi: Vector  # vex P_a(R̃)        vex P_a(M R̃)
    distance: float  # ‖R̃‖_I         ‖M R̃‖_I
    margin: float  # 1 − ‖R̃‖_I       λ (1 + Υ) / 4.  Both vanish at a half turn
    turn: Vector  # R̃'s rotation vector while that is small, and never longer than it


@dataclass(frozen=True)
class Reconstruction(Weights):
    reconstruction: int = choice(
        "quest",
        ("triad", "quest", "svd"),
        "How R_y is found. TRIAD matches the sensor of greater weight exactly.",
    )


@kernel
def semi_direct(
    attitude: Quaternion, world: Directions, measured: Directions, gains: Reconstruction
) -> Error:
    """From a reconstructed attitude: R̃ = R_yᵀ R̂."""
    x, y, z, w = multiply(conjugate(_reconstruct(world, measured, gains)), attitude)
    distance = x * x + y * y + z * z
    turn = scale((x, y, z), math.copysign(2.0, w))
    return Error(scale((x, y, z), 2.0 * w), distance, max(w * w, _SMALLEST_MARGIN), turn)


@kernel
def _reconstruct(world: Directions, measured: Directions, gains: Reconstruction) -> Quaternion:
    if gains.reconstruction == _TRIAD:
        first = 0 if gains.s_1 >= gains.s_2 else 1
        return wahba.triad(world[first], world[1 - first], measured[first], measured[1 - first])
    b = profile(world, measured, gains)
    return wahba.quest(b) if gains.reconstruction == _QUEST else wahba.svd(b)


@kernel
def direct(attitude: Quaternion, world: Directions, measured: Directions, gains: Weights) -> Error:
    """From the vectors themselves. The paper's identities need weights that sum to 3."""
    s_1, s_2, s_3 = weights_summing_to(3.0, gains)
    (e_1, e_2, e_3), (v_1, v_2, v_3) = predicted(attitude, world), measured
    psi = add_scaled(scale(cross(e_1, v_1), 0.5 * s_1), cross(e_2, v_2), 0.5 * s_2)
    psi = add_scaled(psi, cross(e_3, v_3), 0.5 * s_3)
    c_1, c_2, c_3 = dot(e_1, v_1), dot(e_2, v_2), dot(e_3, v_3)
    distance = max(0.0, 0.25 * (3.0 - s_1 * c_1 - s_2 * c_2 - s_3 * c_3))

    # v₃ is normal to v₁ and v₂, so M splits into s₃ and a 2×2 block: no inverse is needed.
    cos = dot(v_1, v_2)
    upsilon = c_3 + (c_1 + c_2 - cos * (dot(e_1, v_2) + dot(e_2, v_1))) / (1.0 - cos * cos)
    middle, half = 0.5 * (s_1 + s_2), math.sqrt(0.25 * (s_1 - s_2) ** 2 + s_1 * s_2 * cos * cos)
    smallest, largest = 3.0 - max(s_3, middle + half), 3.0 - min(s_3, middle - half)  # of 3I − M
    margin = max(0.25 * smallest * (1.0 + upsilon), _SMALLEST_MARGIN)
    return Error(psi, distance, margin, scale(psi, 2.0 / largest))
