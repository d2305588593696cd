"""attitude_estimator: connects a Session to ROS, and nothing more."""
