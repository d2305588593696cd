"""attitude_viewer: markers for rviz, which has no display of its own for a bare orientation."""
