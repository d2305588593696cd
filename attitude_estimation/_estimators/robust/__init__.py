"""The default estimator. docs/robust.md explains the model and how its constants were chosen."""
