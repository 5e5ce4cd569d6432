"""Toolchain, serial link, test targets and emulators. Not a public API."""
