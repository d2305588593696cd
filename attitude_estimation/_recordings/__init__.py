"""Users' files: bags, CSV and parameter files."""
