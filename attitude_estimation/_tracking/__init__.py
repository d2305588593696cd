"""What every estimator needs around it: time, validity, calibration, frames and health."""
