"""The constants that `python -m benchmarks.fit` fits. They are state, so a fit compiles only once.

Walks are per √s. A memory is the time for which a size is remembered, in s.
"""

from dataclasses import dataclass


@dataclass(slots=True)
class Tuning:
    # Deviations at the start.
    start_angle: float = 0.28  # rad
    start_body_velocity: float = 35.0  # m/s
    start_acceleration: float = 0.94  # m/s²
    start_markov: float = 0.75  # m/s
    start_scale: float = 0.0037  # of the gyro
    start_misalignment: float = 0.0031  # rad
    start_accel_bias: float = 0.11  # m/s²
    # The gyro.
    angle_walk: float = 0.0016  # rad, in motion
    angle_walk_per_rate: float = 0.00068  # rad per rad/s
    bias_walk: float = 0.00013  # rad/s
    bias_walk_per_drift: float = 0.12  # per rad/s by which the bias has lately changed
    least_bias: float = 0.0037  # rad/s: the narrowest of its priors
    bias_odds: float = 2.1  # of each prior against the next narrower
    bias_evidence: float = 3.1  # times the log-likelihood, which the cautious noises understate
    rest_noise: float = 0.0003  # rad/s, times √s
    lull_angle: float = 0.021  # rad by which a robot may tilt while its force seems calm
    # The motion.
    first_memory: float = 2.2  # of the start's deviations, which then fade as a power of time
    first_fading: float = 0.27  # that power
    unknown_share: float = 0.14  # of a state's variance, that counts towards its mean square
    acceleration_time: float = 1.4  # s
    acceleration_memory: float = 7.3
    least_acceleration: float = 0.032  # m/s²
    seen_time: float = 1.4  # s over which the band-pass filter smooths it
    seen_gain: float = 0.96  # times the square of that filter's output
    excess_gain: float = 12.0  # 1/s²: times an innovation's square beyond the gate
    body_walk: float = 0.4  # √s: of the body velocity, per body acceleration
    markov_time: float = 0.46  # s
    markov_memory: float = 150.0
    markov_gain: float = 16.0  # times the estimate's square
    walk_per_markov: float = 0.18  # of the velocity
    least_noise: float = 0.061  # m/s
    noise_per_jerk: float = 0.33  # s: per change of the force from one interval to the next
    # What the reported variances hold, beside the filter's own, of two signs of trouble.
    correction_caution: float = 0.43
    lean_caution: float = 0.066

    # The magnetometer. Fields are in units of the field's strength.
    start_local: float = 0.044
    start_local_at_rest: float = 0.037
    start_mag_delay: float = 0.044  # s
    start_soft_iron: float = 0.012
    least_iron: float = 0.0088  # the narrowest of its priors
    iron_evidence: float = 5.6  # as bias_evidence
    drift_walk_per_rate: float = 0.21  # per rad/s of a smooth turn that may be bias
    drift_per_change: float = 1.6  # of the inertial filter's bias
    local_time: float = 1.2  # s, in motion
    local_per_clutter: float = 3.3  # of the variances
    largest_clutter: float = 0.066
    mag_noise: float = 0.0066  # times √s, as the next is
    noise_per_mismatch: float = 1.4  # per its square
    dip_caution: float = 0.58  # the share of the tilt's variance that the heading's holds
    clutter_caution: float = 0.59  # and of the clutter
