"""The estimators: one file or folder per family, and one registry."""
