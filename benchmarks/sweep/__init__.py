"""Random simulated runs, and how an estimate of one is scored."""
