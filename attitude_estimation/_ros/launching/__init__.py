"""What the launch files need."""
