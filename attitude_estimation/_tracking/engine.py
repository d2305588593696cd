"""The machinery behind a Tracker: its parameters, its estimator, and the rare events."""

import math
from collections.abc import Mapping
from typing import Any

from attitude_estimation._algebra.matrix import Matrix
from attitude_estimation._algebra.quaternion import (
    NO_ROTATION,
    Quaternion,
    about_up,
    multiply,
    onto_up,
)
from attitude_estimation._algebra.vector import Vector, add_scaled
from attitude_estimation._estimators import cleaning
from attitude_estimation._estimators.contract import Estimator, Seed
from attitude_estimation._estimators.registry import REGISTRY, ROBUST
from attitude_estimation._tracking import aids, frames, pipeline, problems
from attitude_estimation._tracking.conditioning import conditioner, magnetometer
from attitude_estimation._tracking.findings import checks, ledger
from attitude_estimation._tracking.findings.messages import describe
from attitude_estimation._tracking.findings.remedies import Evidence
from attitude_estimation._tracking.parameters import DEFAULTS, validated
from attitude_estimation._tracking.pipeline import Track
from attitude_estimation._tracking.problems import Finding
from attitude_estimation._tracking.settings import settings_from


class Engine:
    """Shared by Tracker, `estimate`, the node and the command line, so that all four agree."""

    def __init__(self, parameters: Mapping[str, Any]) -> None:
        self.expects_mag = True  # if a recording has none, yaw is relative to the start
        self._adopt(DEFAULTS | validated(parameters))
        self.reset()

    def reset(self) -> None:
        self._history: dict[int, Finding] = {}
        self.reported = 0  # the problems in the history
        self._past = 0  # those from before the checks last began again
        self.track = Track()
        self._begin()

    def configure(self, changes: Mapping[str, Any]) -> None:
        before, estimator, state = self.settings, self.running, self.state
        was_clean = self.values["clean_vectors"]
        self._adopt(self.values | validated(changes), estimator)
        is_switched_on = self.values["clean_vectors"] > was_clean and self.running is not ROBUST
        now, track = self.settings, self.track
        has_north = track.conditioner.world.has_north
        recalibrated = (before.use_mag, before.mag_bias, before.mag_matrix, before.field) != (
            now.use_mag, now.mag_bias, now.mag_matrix, now.field
        )  # fmt: skip
        rescaled = (before.gyro_scale, before.accel_scale) != (now.gyro_scale, now.accel_scale)
        offset = (before.gyro_offset, before.accel_offset) != (now.gyro_offset, now.accel_offset)
        if recalibrated or offset:
            conditioner.forget(track.conditioner, track.sample, recalibrated, offset)
            self._past |= track.ledger.history
            track.checks, track.ledger = checks.Checks(), ledger.Ledger()
        if recalibrated:
            track.seeks_north = True
            track.output.expects_heading = now.use_mag and self.expects_mag and track.started
        # An estimator that takes no aids has followed the magnetometer, if there is one.
        is_true = self.state.has_true_heading and (estimator.uses_aids or not has_north)
        turn = now.declination - before.declination if is_true else 0.0  # true north stays put
        if not track.started:
            self._start(Seed(NO_ROTATION))
        elif rescaled:  # the attitude and bias came from wrong readings
            self._begin()
        elif recalibrated or offset or turn or is_switched_on or self.running is not estimator:
            # A new offset is the user's word on that axis's bias.
            axes = zip(self.state.bias, before.gyro_offset, now.gyro_offset, strict=True)
            x, y, z = (bias if old == new else 0.0 for bias, old, new in axes)
            attitude = multiply(about_up(turn), self.state.attitude)
            self._start(Seed(attitude, (x, y, z), self.state.covariance, "swap", is_true))
            if not (recalibrated or offset or turn):
                cleaning.carry_on(self.state, state)
        self.track.seeks_north |= self.track.output.expects_heading
        self.track.seeks_north &= not self.estimator.judges_field
        self._prepare_aids()

    def add_mag(self, t: float, mag: Vector) -> None:
        pipeline.take_mag(self.track, self.settings, t, mag)

    def add_aid(self, name: str, t: float, value: Vector, turn_rate: float, stddev: float) -> None:
        """A heading is in the value's first place. `turn_rate` is NaN unless a velocity has one."""
        pipeline.take_aid(self.track, aids.NAMES.index(name), t, value, stddev)
        pipeline.take_aid(self.track, aids.TURN_RATE, t, (turn_rate, math.nan, math.nan), 0.0)

    def add_imu(self, t: float, gyro: Vector, accel: Vector) -> bool:
        """Whether `track.output` is an estimate for this very sample."""
        outcome = pipeline.take_imu(
            self.track, self.settings, self.running.step, self.state, self.gains, t, gyro, accel
        )
        if outcome == pipeline.ESTIMATED and not self.track.ledger.problems & ~self.reported:
            return True
        return self.settle(outcome, t, gyro, accel)

    def settle(self, outcome: int, t: float, gyro: Vector, accel: Vector) -> bool:
        """Do what the pipeline has left to plain Python."""
        if outcome == pipeline.REWIND:
            self._rewind(t)
            return self.add_imu(t, gyro, accel)
        if outcome >= pipeline.START:
            self._start(self._seed(outcome))
            self.track.started = True
            frames.convert(self.track.output, self.state, self.settings, self.track.sample)
        if new := self.track.ledger.problems & ~self.reported:
            self._history |= self._describe(new)
            self.reported |= new
        return outcome != pipeline.DROPPED

    @property
    def quaternion(self) -> Quaternion:
        """The latest estimate: from the robot's frame into the outputs' world."""
        return self.track.output.quaternion

    @property
    def covariance(self) -> Matrix:
        return self.track.output.covariance

    @property
    def gyro_bias(self) -> Vector:
        """What is left after gyro_offset: in rad/s, in the sensor's frame."""
        return self.state.bias

    @property
    def learned_gyro_offset(self) -> Vector:
        """The gyro_offset that would leave no bias."""
        settings = self.settings
        return add_scaled(settings.gyro_offset, self.state.bias, 1.0 / settings.gyro_scale)

    @property
    def awaits_north(self) -> bool:
        """Whether the estimate has just begun, and the magnetometer may yet give it a heading."""
        return self.track.output.north_wait > 0.0

    @property
    def has_true_heading(self) -> bool:
        return self.state.has_true_heading

    def unfiltered(self) -> Quaternion | None:
        """The output that the latest accel and mag readings alone would give."""
        sample = self.track.sample
        if not sample.has_mag:
            return None
        return frames.for_output(frames.facing_north(onto_up(sample.accel), sample), self.settings)

    def details(self) -> dict[str, Any]:
        """The estimator's own state, for people to read."""
        return self.running.details(self.state)

    def aid_reports(self) -> dict[str, aids.Report]:
        """Each aid that has had a reading, by its name."""
        track, statuses = self.track, self.state.aids
        return {
            name: aids.report(source, getattr(statuses, name), track.conditioner.clock.now)
            for name in aids.NAMES
            if (source := getattr(track.sources, name)).received + source.skipped
        }

    def findings(self) -> tuple[Finding, ...]:
        """The problems that hold now."""
        return tuple(self._describe(self.track.ledger.problems).values())

    def history(self) -> tuple[Finding, ...]:
        """Every problem since the last reset, once, in the order of first appearance.

        One that turned out to be a symptom of a later one is left out.
        """
        track, c = self.track, self.track.conditioner
        now = track.ledger.problems | checks.check_short_recording(track.checks, c, track.sample)
        ever = self._past | track.ledger.history | now
        is_over = problems.MAG_MISSING if magnetometer.delivers(c.mag) else 0  # and worded so
        found = self._history | self._describe(now | is_over)
        return tuple(found[bit] for bit in found if bit & ever)

    def counts(self) -> dict[str, int]:
        c = self.track.conditioner
        return {
            "imu samples": c.samples,
            "imu samples lost": c.clock.lost,
            "imu samples out of order": c.clock.out_of_order,
            "gyro readings skipped": c.gyro.skipped,
            "accel readings skipped": c.accel.skipped,
            "mag readings used": c.mag.used,
            "mag readings skipped": c.mag.skipped + c.mag.empty,
        }

    def _describe(self, found: int) -> dict[int, Finding]:
        return describe(found, Evidence(self.track.conditioner, self.track.checks, self.values))

    def _adopt(self, values: dict[str, Any], before: Estimator | None = None) -> None:
        self.values, self.settings = values, settings_from(values)
        self.estimator = REGISTRY[values["estimator"]]
        self.running, self.gains = cleaning.to_run(self.estimator, values, before)

    def _begin(self) -> None:
        self._past |= self.track.ledger.history
        self.track = Track()
        self._start(Seed(NO_ROTATION))  # a stand-in until the first sample

    def _start(self, seed: Seed) -> None:
        self._prepare_aids()
        self.state = self.running.start(seed, self.gains, self.track.sample)
        self.state.has_true_heading = seed.has_true_heading
        self.track.judges_field = self.estimator.judges_field

    def _prepare_aids(self) -> None:
        self.track.uses_aids = self.estimator.uses_aids
        self.track.sample.aids.mounting = self.settings.mounting
        for name in ("velocity", "world_velocity", "heading"):
            source, topic = getattr(self.track.sources, name), self.values[f"{name}_topic"]
            if topic and not source.is_expected:  # its silence counts from now
                source.arrival = self.track.conditioner.clock.now
            source.is_expected = bool(topic)
            self.track.sources.is_watched |= bool(topic)
        if self.values["world_velocity_topic"] or self.values["heading_topic"]:
            pipeline.expect_heading(self.track)

    def _seed(self, outcome: int) -> Seed:
        track, sample = self.track, self.track.sample
        if outcome == pipeline.FACE_NORTH:
            track.seeks_north = False
            return Seed(frames.facing_north(self.state.attitude, sample), self.state.bias)
        if outcome == pipeline.DIVERGED:
            ledger.note(track.ledger, problems.ESTIMATOR_DIVERGED)
        seed = frames.first_seed(sample, self.values, self.settings.mounting)
        if self.settings.use_mag and seed.origin != "user":
            track.output.expects_heading |= self.expects_mag
            track.output.north_wait = 0.0 if track.started else frames.NORTH_WAIT
        finds_north = sample.has_mag or seed.origin == "user" or self.estimator.judges_field
        track.seeks_north = not finds_north
        return seed

    def _rewind(self, t: float) -> None:
        old = self.track.conditioner.mag
        self._begin()
        if abs(old.latest_stamp - t) <= magnetometer.SAME_CLOCK:  # of the new pass, and came first
            unmixed = old.stream.suspect if old.stream.leap else old.stream.last
            new = self.track.conditioner.mag
            magnetometer.receive(new, old.latest_stamp, unmixed, old.latest, 0.0)
        ledger.note(self.track.ledger, problems.TIME_REWOUND)
