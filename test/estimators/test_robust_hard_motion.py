"""Hard but healthy motion, in which the gyro is right all along and must not be overruled."""

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.spatial.transform import Rotation
from support.driving import BIAS, between, driven, integral, rise, sigma, times, yaw_error
from support.motion import FIELD, GRAVITY, Motion

from benchmarks.sweep.hard.runs import draw

G = GRAVITY[2]
X, Y, Z = np.eye(3)
OBLIQUE = np.array([0.6, -0.8, 0.0])
ASKEW = Rotation.from_rotvec([1.1, -0.7, 2.0])


def about(axis, angle):
    return Rotation.from_rotvec(np.outer(angle, axis))


def free(t, truth, acceleration, every=1):
    """A body with any attitude and acceleration. Each sample is the mean of `every` points."""
    rate = (truth[:-1].inv() * truth[1:]).as_rotvec() / t[1]
    force = truth.inv().apply(acceleration + GRAVITY)[1:]
    last = np.arange(every, len(t), every)
    gyro, accel = (v[: last[-1]].reshape(-1, every, 3).mean(axis=1) for v in (rate, force))
    return Motion(t[last], gyro + BIAS, accel, None, truth[last]).noisy()


def multirotor(t, truth, thrust):
    """Its thrust is in g, and its drag is 0.3 of its velocity. Four points make a sample."""
    push = G * truth.apply(Z) * np.reshape(thrust, (-1, 1)) - GRAVITY
    velocity = lfilter([t[1]], [1, 0.3 * t[1] - 1], push, axis=0)
    return free(t, truth, push - 0.3 * velocity, every=4)


def mounted(motion, mounting):
    gyro, accel = mounting.inv().apply(motion.gyro), mounting.inv().apply(motion.accel)
    return motion.but(gyro=gyro, accel=accel, truth=motion.truth * mounting)


def assert_holds(motion, tilt=180.0, yaw=180.0):
    """Within these degrees, with no leap, and never far outside its own covariance for long."""
    result, half_second = motion.run(use_mag=motion.mag is not None), np.sum(motion.t < 0.5)
    errors = motion.tilt_error(result), abs(yaw_error(motion, result))
    settled = motion.t > 2
    assert errors[0][settled].max() < tilt and errors[1][settled].max() < yaw
    error = (Rotation.from_quat(result.quaternion) * motion.truth.inv())[settled]
    assert np.degrees((error[half_second:] * error[:-half_second].inv()).magnitude()).max() < 10
    deviations = np.maximum(sigma(result, 0), sigma(result, 1)), sigma(result, 2)
    for size, deviation in zip(errors, deviations, strict=True):
        assert np.sum(size > 3 * deviation + 2) < 4 * half_second


def weaving(duration, rate=20, seed=0):
    """A robot at 0.5 m/s with a magnetometer, and where it is."""
    t = times(duration, rate)
    yaw, speed = integral(t, 0.2 * rise(t, 10) * np.sin(t / 2)), 0.5 * rise(t, 10)
    place = np.c_[integral(t, speed * np.cos(yaw)), integral(t, speed * np.sin(yaw))]
    return driven(t, yaw, speed=speed, shake=rise(t, 10), mag=True, seed=seed), place


def bent(motion, microtesla):
    return motion.but(mag=motion.mag + motion.truth.inv().apply(1e-6 * microtesla))


# Steel


@pytest.mark.parametrize(("size", "lasting", "side"), [(12, 3, 1), (12, 6, -1), (25, 1.5, 1)])
def test_passing_a_steel_beam(size, lasting, side):
    motion, _ = weaving(65, rate=50)
    u = (motion.t - 35) / lasting
    shape = np.c_[1.5 * side * u, 2.6 * u, 1 - u * u] / (1 + u * u)[:, None] ** 2
    assert_holds(bent(motion, size * shape), tilt=2, yaw=15)


@pytest.mark.parametrize("degrees", [25, -60, 150])
def test_a_field_that_is_only_turned_is_not_a_missed_turn(degrees):
    motion, _ = weaving(45)
    turned = about(Z, np.radians(degrees) * between(motion.t, 25, 31)).apply(FIELD)
    assert_holds(bent(motion, 1e6 * (turned - FIELD)), tilt=2, yaw=15)


@pytest.mark.parametrize("seed", [3, 4])
def test_a_cluttered_floor(seed):
    (motion, place), random = weaving(100, seed=seed), np.random.default_rng(seed)
    waves = 0.8 * random.normal(size=(12, 2))
    phase = place @ waves.T + random.uniform(0, 2 * np.pi, 12)
    level = np.cos(phase) @ (waves / np.linalg.norm(waves, axis=1, keepdims=True))
    clutter = 2.9 * np.c_[level, -np.sin(phase).sum(axis=1)] * rise(motion.t, 10, 3)[:, None]
    assert_holds(bent(motion, clutter), tilt=2, yaw=25)


# A force that is not gravity


@pytest.mark.parametrize(
    ("axis", "size", "hertz"), [(Z, 8, 1.9), (Z, 3, 1.3), (X, 4, 4), (OBLIQUE + Z, 5, 11)]
)
def test_hard_shaking(axis, size, hertz):
    t = times(14, rate=100)
    place = (
        size * G / (2 * np.pi * hertz) ** 2 * between(t, 4, 10, 2) * np.sin(2 * np.pi * hertz * t)
    )
    push = np.outer(np.gradient(np.gradient(place, t), t), axis)
    assert_holds(free(t, about(Z, 0 * t), push), tilt=3)


@pytest.mark.parametrize(("axis", "hang", "idle"), [(X, 1, 0.3), (Y, 2, 0.1), (OBLIQUE, 0.5, 0.6)])
def test_a_multirotor_hangs_inverted(axis, hang, idle):
    t, back = times(16, rate=400), 6.3 + hang
    thrust = 1 + 2 * between(t, 5, 5.9, 0.1) + (idle - 1) * between(t, 5.9, back + 0.3, 0.1)
    thrust += 1.5 * between(t, back + 0.3, back + 0.6, 0.1)
    truth = about(axis, np.pi * (rise(t, 6, 0.3) + rise(t, back, 0.3)))
    assert_holds(mounted(multirotor(t, truth, thrust), ASKEW), tilt=5)


@pytest.mark.parametrize(("axis", "degrees", "held"), [(Y, 45, 1.5), (X, -60, 1), (OBLIQUE, 30, 3)])
def test_a_multirotor_snaps_over(axis, degrees, held):
    t = times(18, rate=400)
    truth = about(axis, np.radians(degrees) * between(t, 6, 6 + held, 0.2))
    assert_holds(multirotor(t, truth, 1), tilt=10)


@pytest.mark.parametrize(("period", "size"), [(5, 15), (8, 30)])
def test_racing_laps(period, size):
    t = times(40, rate=200)
    phase = integral(t, 2 * np.pi / period * between(t, 5, 30, 6))
    place = np.c_[size * np.sin(phase), size / 3 * np.sin(2 * phase), 1.5 * np.sin(3 * phase)]
    velocity = np.gradient(place, t, axis=0)
    acceleration = np.gradient(velocity, t, axis=0)
    x, y, z = (thrust := acceleration + 0.3 * velocity + GRAVITY).T
    lean = Rotation.from_quat(np.c_[-y, x, 0 * t, np.linalg.norm(thrust, axis=1) + z])
    course = np.unwrap(np.arctan2(2 / 3 * np.cos(2 * phase), np.cos(phase)))
    assert_holds(free(t, lean * about(Z, course), acceleration, every=2), tilt=22)


@pytest.mark.parametrize(("speed", "load", "held"), [(25, -0.5, 2), (45, -1.2, 3)])
def test_an_aircraft_pushes_over(speed, load, held):
    t = times(55)
    pull, push, level = (between(t, 35 + i * held, 35 + (i + 1) * held, 0.3) for i in range(3))
    climb = integral(t, (1 - load) * G / speed * (0.5 * pull - push + 0.5 * level))
    assert_holds(driven(t, pitch=-climb, speed=speed * rise(t, 5, 20), shake=rise(t, 5)), tilt=15)


@pytest.mark.parametrize(("fall", "blow", "limit"), [(2, 0.003, 16), (3, 0.01, 4)])
def test_foot_strikes_that_clip_the_accelerometer(fall, blow, limit):
    t = times(20, rate=2000)
    u = np.where(t > 5, t % 1.25, 0)
    climb = fall * (between(u, 0.3, 0.6, 0.15) - rise(u, 0.8, 0.15) + rise(u, 1.17, blow))
    truth = about(Y, 0.5 * np.sin(np.pi * u / 1.25) ** 2)
    motion = free(t, truth, np.outer(np.gradient(climb, t), Z), every=10)
    assert abs(motion.accel).max() > limit * G
    assert_holds(motion.but(accel=motion.accel.clip(-limit * G, limit * G)), tilt=3)


@pytest.mark.parametrize("number", [164, 182])
def test_strides_with_hard_strikes_from_the_sweep(number):
    run = draw(number)
    assert run.kind == "foot_strikes"
    assert_holds(
        Motion(run.t, run.gyro, run.accel, run.mag, Rotation.from_quat(run.truth)), tilt=15
    )


@pytest.mark.parametrize(("thrust", "burn", "drag"), [(6, 2, 3), (11, 1, 9)])
def test_a_rocket_coasts(thrust, burn, drag):
    t, out = times(22, rate=50), 5 + burn
    slowing = (G + drag * np.exp(-(t - out).clip(0) / 3)) * between(t, out, out + 10, 0.1)
    push = np.outer(thrust * G * between(t, 5, out, 0.1) - slowing, Z)
    assert_holds(free(t, about(OBLIQUE, 0.1 + 0 * t), push), tilt=10)


@pytest.mark.parametrize(
    ("push", "lasting", "mounting"), [(6, 6, Rotation.identity()), (9, 3, ASKEW), (-5, 4, ASKEW)]
)
def test_a_car_launches(push, lasting, mounting):
    t = times(28)
    speed = integral(t, push * between(t, 10, 10 + lasting, 0.3))
    assert_holds(mounted(driven(t, speed=speed, shake=rise(t, 10)), mounting), tilt=5)


# The edge of rest


@pytest.mark.parametrize(
    ("axis", "degrees", "period"), [(Y, 0.4, 4), (X, 0.2, 2.5), (OBLIQUE, 0.8, 9)]
)
def test_gentle_rocking_is_not_learned_as_bias(axis, degrees, period):
    t = times(120, rate=20)
    angle = np.radians(degrees) * rise(t, 10) * np.sin(2 * np.pi * t / period)
    assert_holds(free(t, about(axis, angle), 0), tilt=1)


@pytest.mark.parametrize(("degrees", "drift"), [(1, 0.005), (0.4, -0.012)])
def test_a_moored_boat_learns_its_bias(degrees, drift):
    t, size = times(150, rate=20), np.radians(degrees)
    roll, pitch = size * np.sin(1.6 * t), size / 3 * np.sin(2.1 * t)
    motion = driven(t, roll=roll, pitch=pitch, lever=1, bias=(0.004, -0.003, drift))
    error = yaw_error(motion, motion.run(use_mag=False))
    assert abs(error[-1]) < 10 and abs(error[-1] - error[len(t) // 2]) < 2


@pytest.mark.parametrize(
    "step", [(0.0048, -0.0064, 0.008), (0.003, 0.002, -0.006), (0.01, 0, 0.012)]
)
def test_a_step_in_the_bias_at_rest_is_not_a_turn(step):
    motion = driven(times(90, rate=20), yaw=1, bias=step)
    motion.gyro[motion.t > 30] -= step
    assert abs(yaw_error(motion, motion.run(use_mag=False))).max() < 6


@pytest.mark.parametrize("rate", [0.02, -0.05])
def test_a_start_in_a_gentle_arc_is_not_trusted_as_rest(rate):
    t = times(120, rate=20)
    motion = driven(t, integral(t, rate * (1 - 2 * rise(t, 30))), speed=0.3)
    result = motion.run(use_mag=False)
    assert (abs(yaw_error(motion, result)) < 3 * sigma(result, 2) + 2).all()


# The reverse: a true error is mended


@pytest.mark.parametrize(("axis", "degrees"), [(0, 8), (1, -5), (0, -12)])
def test_a_small_knock_is_mended_while_driving(axis, degrees):
    t = times(70)
    u, on = (t - 10) % 12, t > 10
    speed, yaw = on * 0.5 * between(u, 0, 5.9), integral(t, on * 0.5 * between(u, 7.4, 10.5, 0.5))
    motion = driven(t, yaw, speed=speed, shake=2 * speed)
    motion.gyro[900:905, axis] += np.radians(degrees) / 0.2
    error = motion.tilt_error(motion.run(use_mag=False))
    assert error[905] > 0.7 * abs(degrees) and error[t > 36 + 15].max() < 2
