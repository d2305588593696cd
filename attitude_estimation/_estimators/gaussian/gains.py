"""The Gaussian filters' shared gains, and their first covariance, which the paper leaves open."""

from dataclasses import dataclass

from attitude_estimation._algebra.matrix import trace
from attitude_estimation._declarations import real
from attitude_estimation._estimators.contract import Seed

LARGEST_CORRECTION = 1.0  # rad in one step


@dataclass(frozen=True)
class AttitudeStartGains:
    p_a: float = real(3.0, "rad²", 1e-8, 100.0, "Variance of the attitude at the start.")


@dataclass(frozen=True)
class StartGains(AttitudeStartGains):
    p_b: float = real(7e-4, "rad²/s²", 1e-12, 100.0, "Variance of the gyro bias at the start.")


@dataclass(frozen=True)
class NoiseGains(StartGains):
    q_v: float = real(0.01, "s", 1e-8, 1e4, "Noise density of each unit vector, squared.")
    q_omega: float = real(6e-4, "rad²/s", 1e-10, 1e4, "Noise density of the gyro, squared.")
    q_b: float = real(4e-5, "rad²/s³", 0.0, 1e4, "Random walk of the gyro bias, squared.")


def initial_variance(seed: Seed, gains: AttitudeStartGains) -> float:
    """After a swap it is small, so that the first update makes no jump."""
    return min(trace(seed.covariance) / 3.0, 1e-3) if seed.origin == "swap" else gains.p_a
