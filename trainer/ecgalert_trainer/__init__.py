"""Recordings, the Python reference, training, scoring and studies. Not a public API."""
