"""Patient-wise scores of the integer pipeline, at its own detected beats."""
