"""Annotated databases, as training and scoring see them: cases, their truth, and their folds."""
