"""Errors on real recordings, beside other open filters."""
