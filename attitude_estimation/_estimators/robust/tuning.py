"""The constants that `python -m benchmarks.fit` fits. They are state, so a fit compiles only once.

Walks are per √s. A memory is the time for which a size is remembered, in s.
"""

from dataclasses import dataclass


@dataclass(slots=True)
class Tuning:
    # Deviations at the start.
    start_angle: float = 0.2  # rad
    start_body_velocity: float = 30.0  # m/s
    start_acceleration: float = 0.8  # m/s²
    start_markov: float = 0.7  # m/s
    start_scale: float = 0.004  # of the gyro
    start_misalignment: float = 0.002  # rad
    start_accel_bias: float = 0.06  # m/s²
    # The gyro.
    angle_walk: float = 0.001  # rad, in motion
    angle_walk_per_rate: float = 0.0003  # rad per rad/s
    bias_walk: float = 0.0001  # rad/s
    bias_walk_per_drift: float = 0.1  # per rad/s by which the bias has lately changed
    least_bias: float = 0.003  # rad/s: the narrowest of its priors
    bias_odds: float = 2.0  # of each prior against the next narrower
    bias_evidence: float = 3.0  # times the log-likelihood, which the cautious noises understate
    rest_noise: float = 0.0007  # rad/s, times √s
    lull_angle: float = 0.04  # rad by which a robot may tilt while its force seems calm
    # The motion.
    first_memory: float = 2.0  # of the start's deviations, which then fade as a power of time
    first_fading: float = 0.7  # that power
    unknown_share: float = 0.2  # of a state's variance, that counts towards its mean square
    acceleration_time: float = 1.5  # s
    acceleration_memory: float = 12.0
    least_acceleration: float = 0.05  # m/s²
    any_axis: float = 0.02  # the share of its mean square that is expected along any axis
    seen_time: float = 1.0  # s over which the band-pass filter smooths it
    seen_gain: float = 1.0  # times the square of that filter's output
    excess_gain: float = 15.0  # 1/s²: times an innovation's square beyond the gate
    body_walk: float = 0.5  # √s: of the body velocity, per body acceleration
    markov_time: float = 0.7  # s
    markov_memory: float = 130.0
    markov_gain: float = 10.0  # times the estimate's square
    walk_per_markov: float = 0.15  # of the velocity
    least_noise: float = 0.04  # m/s
    noise_per_markov: float = 0.14  # of the variances
    noise_per_jerk: float = 0.25  # s: per change of the force from one interval to the next
    # What the reported variances hold of the filter's own, and of two signs of trouble.
    tilt_caution: float = 1.2
    correction_caution: float = 0.5
    lean_caution: float = 0.07

    # The magnetometer. Fields are in units of the field's strength.
    start_local: float = 0.1
    start_local_at_rest: float = 0.03
    start_mag_delay: float = 0.035  # s
    least_iron: float = 0.007  # the narrowest of its priors
    iron_evidence: float = 3.0  # as bias_evidence
    drift_walk: float = 0.0001  # rad/s
    drift_walk_per_rate: float = 0.25  # per rad/s of a smooth turn that may be bias
    drift_per_change: float = 1.5  # of the inertial filter's bias
    local_time: float = 1.5  # s, in motion
    least_local: float = 0.01
    local_per_clutter: float = 4.0  # of the variances, as the next is
    local_per_tilt: float = 0.25
    largest_clutter: float = 0.045
    mag_noise: float = 0.006  # times √s, as the next two are
    mag_noise_per_rate: float = 0.004  # per rad/s
    noise_per_mismatch: float = 1.4  # per its square
    heading_caution: float = 0.6  # the share of its variance that is reported
    dip_caution: float = 0.3  # and of the tilt's, which the dip carries over
