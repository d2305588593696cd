"""Simulated IMU recordings with their truth: the paper's trajectory, and seven kinds of vehicle."""

from attitude_estimation._simulation.scenario import SCENARIO, scenario_from
from attitude_estimation._simulation.sensors import Simulation, simulate

__all__ = ["SCENARIO", "Simulation", "scenario_from", "simulate"]
