"""From a model to a sketch, a flash image and a programmed board."""
