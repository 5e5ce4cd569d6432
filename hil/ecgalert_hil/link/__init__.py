"""The PC's side of the serial protocol: frames, messages, settings and ports."""
