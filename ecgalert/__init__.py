"""A heart-rhythm monitor on an Arduino Uno, and the tools that make it."""
