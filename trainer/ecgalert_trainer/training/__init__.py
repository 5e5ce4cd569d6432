"""Fits models on the features that the core computes, at the beats that it detects."""
