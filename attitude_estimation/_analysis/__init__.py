"""Offline work on whole recordings: errors, calibration and the paper's study."""
