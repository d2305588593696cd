"""Hard but healthy motion, for the worst cases. docs/simulation.md explains."""
