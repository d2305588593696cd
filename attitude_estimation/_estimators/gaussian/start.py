"""The covariance that a Gaussian filter starts with, which the paper leaves open."""

from dataclasses import dataclass

from attitude_estimation._algebra.matrix import trace
from attitude_estimation._declarations import real
from attitude_estimation._estimators.contract import Seed


@dataclass(frozen=True)
class AttitudeStartGains:
    p_a: float = real(3.0, "rad²", 1e-8, 100.0, "Variance of the attitude at the start.")


@dataclass(frozen=True)
class StartGains(AttitudeStartGains):
    p_b: float = real(7e-4, "rad²/s²", 1e-12, 100.0, "Variance of the gyro bias at the start.")


def initial_variance(seed: Seed, gains: AttitudeStartGains) -> float:
    """After a swap it is small, so that the first update makes no jump."""
    return min(trace(seed.covariance) / 3.0, 1e-3) if seed.origin == "swap" else gains.p_a
