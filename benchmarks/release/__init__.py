"""What has got worse since a release."""
