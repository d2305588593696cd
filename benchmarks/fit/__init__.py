"""The fit of `robust`'s constants."""
