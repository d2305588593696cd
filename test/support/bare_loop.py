"""An estimator's step with none of the checks around it, which compiles in a fifth of the time."""

from attitude_estimation._algebra.kalman import get_row
from attitude_estimation._estimators.cleaning import CLEANED
from attitude_estimation._estimators.registry import REGISTRY
from attitude_estimation._tracking import frames, pipeline
from attitude_estimation._tracking.conditioning import reference
from attitude_estimation._tracking.rows import store


def bare_loop_for(name):
    """Stands in for `loop_for` after the start, on clean input with a mag reading in each row."""

    def loop(track, settings, state, gains, block, results, samples, first, readings, reported):
        t, gyro, accel, _, mag, _, _, _ = block
        sample = track.sample
        for row in range(first, len(t)):
            sample.dt, sample.gyro = t[1] - t[0], get_row(gyro, row, 0)
            sample.accel, sample.mag = get_row(accel, row, 0), get_row(mag, row, 0)
            reference.follow(track.conditioner.world, sample, settings.field)
            step(state, gains, sample)
            frames.convert(track.output, state, settings, sample)
            store(results, samples, row, track, state, True)
        return len(t), (len(t), 0), pipeline.ESTIMATED

    step = (REGISTRY | CLEANED)[name].step
    loop.__qualname__ = f"{name}_bare_loop"
    return loop
