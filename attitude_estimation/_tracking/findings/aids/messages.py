"""Puts each of the aids' problems into words that say what to change."""

from attitude_estimation._tracking import problems as p


def _of_stream(codes: p.AidProblems, aid: str, causes: str) -> dict[int, str]:
    return {
        codes.unused: f"This estimator does not use the {aid} aid. Set estimator to robust.",
        codes.invalid: f"Malformed or absurd {aid} readings were skipped. Check the driver.",
        codes.stamps: f"The {aid} readings are not on the IMU's clock, or are over 1 s late, so "
        "they are used as they arrive. Stamp both by one clock, and check use_sim_time.",
        codes.missing: f"The {aid} readings do not come, or are marked as unknown, so the estimate "
        f"goes on without them. Check {aid}_topic and the driver, and that a receiver has a fix.",
        codes.rejected: f"The {aid} readings contradict the IMU, and are rejected. {causes}.",
    }


WORDS = {
    **_of_stream(
        p.VELOCITY,
        "velocity",
        "Look for wheels that slip or are lifted, a dead encoder, or a speed with no sign in "
        "reverse. Check that they are m/s in the robot's frame, and check mounting or base_frame",
    ),
    **_of_stream(p.WORLD_VELOCITY, "world_velocity", "Check that they are m/s east, north and up"),
    **_of_stream(
        p.HEADING,
        "heading",
        "Check that they are the yaw of the robot's x axis, anticlockwise from east, and check the "
        "antennas' order",
    ),
    p.VELOCITY_DEAD: "The velocity does not change while the IMU accelerates. Check the encoders "
    "and their driver, unless the robot is being carried.",
    p.VELOCITY_SIGN: "The velocity changes against the IMU's acceleration. Make it positive "
    "forward and negative in reverse, and check that mounting has the IMU facing the right way.",
    p.VELOCITY_UNITS: "The velocity changes far more than the IMU accelerates. It must be in m/s, "
    "not km/h. Check the wheels' radius too.",
    p.WORLD_VELOCITY_DEAD: "The world_velocity does not change while the IMU accelerates. Check "
    "that the receiver has a fix.",
    p.WORLD_VELOCITY_AXES: "The world_velocity turns the other way than the IMU, as north, east "
    "and down (NED) would. Set the driver to east, north and up (ENU).",
    p.WORLD_VELOCITY_UNITS: "The world_velocity changes far more than the IMU accelerates. It must "
    "be in m/s, not km/h.",
    p.HEADING_SIGN: "The heading turns the other way than the gyro, as a compass angle does. Give "
    "the yaw in ENU, which is π/2 less the compass angle.",
    p.HEADING_UNITS: "The heading seems to be in degrees. Give the yaw in ENU in radians: for a "
    "compass angle, that is (90 − degrees) · π/180.",
}
