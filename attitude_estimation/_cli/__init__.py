"""The `attitude` command: one file for each of its commands."""
