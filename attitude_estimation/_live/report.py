"""What /diagnostics says about a session: its findings and its figures."""

import math
from collections.abc import Mapping
from typing import Any

from attitude_estimation._live.angles import roll_pitch_yaw
from attitude_estimation._live.session import Session
from attitude_estimation._tracking import aids
from attitude_estimation._tracking.problems import Finding

_SILENCE = 2.0  # s without an Imu message
_NO_READING = aids.Report(0.0, 0.0, False, 0, 0)

# One cause gives one finding: each hides those whose codes begin in these ways.
_CONSEQUENCES = {
    "falling_behind": ("samples_lost",),
    "imu_mixed": ("stamps_out_of_order", "stamps_too_close", "samples_lost", "gyro", "accel"),
}


class Report:
    """Rates and brief findings are since the previous call. `topics` names the inputs."""

    def __init__(self, session: Session, now: float) -> None:
        self._session = session
        self._started_at = self._counted_at = now
        self._counts = 0, 0
        self._told: set[str] = set()

    def forget(self) -> None:
        self._told.clear()

    def findings(self, now: float, topics: Mapping[str, str]) -> list[Finding]:
        session = self._session
        found = self._engine_findings()
        if now - max(session.last_arrival, self._started_at) > _SILENCE:
            message = f"No Imu message is arriving on {topics['imu']}. Check the driver, or remap."
            return [Finding("imu_missing", "error", message)]
        found += session.absent.findings() + session.lag.findings()
        found += session.mixed_imus.findings(now)
        found += [] if session.values["constant_dt"] else session.stamps.findings()
        found += [session.no_transform] if session.no_transform else []
        by_code = {finding.code: finding for finding in found}
        hidden = tuple(start for code in by_code for start in _CONSEQUENCES.get(code, ()))
        return [finding for code, finding in by_code.items() if not code.startswith(hidden)]

    def figures(self, now: float, topics: Mapping[str, str]) -> dict[str, dict[str, Any]]:
        """By the name of their status."""
        session, engine = self._session, self._session.engine
        samples, readings = session.count - self._counts[0], session.mags.count - self._counts[1]
        elapsed, busy = max(now - self._counted_at, 1e-3), session.busy
        self._counts, self._counted_at, session.busy = (session.count, session.mags.count), now, 0.0
        angles = map(math.degrees, roll_pitch_yaw(engine.quaternion))
        estimator = {
            "estimator": engine.estimator.name,
            **{name: session.values[name] for name in ("world_frame", "fixed_frame", "use_mag")},
            **dict(zip(("roll (deg)", "pitch (deg)", "yaw (deg)"), angles, strict=True)),
            "gyro bias (rad/s)": engine.gyro_bias,
            # With a point and no exponent, so that every YAML reader takes three real numbers.
            "gyro_offset": f"[{', '.join(f'{x:.6f}' for x in engine.learned_gyro_offset)}]",
            "update time (µs)": 1e6 * busy / max(samples, 1),
            "output age (s)": session.lag.age,
            **engine.details(),
        }
        imu = {"topic": topics["imu"], "rate (Hz)": samples / elapsed}
        mag = {"topic": topics["mag"], "rate (Hz)": readings / elapsed}
        for name, count in engine.counts().items():
            (mag if name.startswith("mag") else imu)[name] = count
        imu["malformed messages"] = session.malformed
        mag["malformed messages"] = session.mags.malformed
        of_aids = {aid: self._of_aid(aid, topics[aid]) for aid in aids.NAMES if aid in topics}
        return {"estimator": estimator, "imu": imu, "magnetometer": mag, **of_aids}

    def _of_aid(self, aid: str, topic: str) -> dict[str, Any]:
        reports, queue = self._session.engine.aid_reports(), self._session.aids.get(aid)
        rate, test_ratio, in_use, used, skipped = reports.get(aid, _NO_READING)
        figures = {"topic": topic, "rate (Hz)": rate, "test ratio": test_ratio, "in use": in_use}
        figures |= {"readings used": used, "readings skipped": skipped}
        if aid == "velocity" and (turn := reports.get("turn_rate")):
            figures |= {"turn rate test ratio": turn.test_ratio, "turn rate in use": turn.in_use}
        return figures | {"malformed messages": queue.malformed if queue else 0}

    def _engine_findings(self) -> list[Finding]:
        """Once each that came and went between two reports, and the present ones."""
        engine = self._session.engine
        brief = [finding for finding in engine.history() if finding.code not in self._told]
        self._told |= {finding.code for finding in brief}
        return [*brief, *engine.findings()]
