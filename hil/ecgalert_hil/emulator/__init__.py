"""An emulated Uno and GSM modem. The C sources here are compiled on first use."""
