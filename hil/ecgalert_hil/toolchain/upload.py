"""Uploads through an Uno's or Nano's bootloader with avrdude, which then reads the flash back."""

import os
import subprocess
import time
from pathlib import Path

from ecgalert_hil.link.ports import SerialPort
from ecgalert_hil.toolchain.images import BOARDS
from ecgalert_hil.toolchain.tools import avrdude
from ecgalert_trainer.errors import UserError

_SYNC_ATTEMPTS = 2  # avrdude would go on for a minute at the wrong rate
_CLOSED_S = 0.3  # the port stays closed this long, so that opening it resets the board again


class UploadFailed(Exception):
    """The bootloader answered, but the flash does not hold the image."""


def _try_upload(image: Path, port: str, baud: int) -> bool:
    """False if no bootloader answers at `baud`."""
    time.sleep(_CLOSED_S)
    options = ["-q", "-p", "atmega328p", "-c", "arduino", "-P", port, "-b", str(baud), "-D"]
    with subprocess.Popen(
        [*avrdude(), *options, "-U", f"flash:w:{image.name}:i"],
        cwd=image.parent,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    ) as process:
        said = []
        for line in process.stdout or ():
            said.append(line.strip())
            if f"attempt {_SYNC_ATTEMPTS} of" in line:
                process.kill()
                return False
            if sum("not responding" in earlier for earlier in said) > _SYNC_ATTEMPTS:
                process.kill()
                break
    if process.returncode:
        raise UploadFailed("\n".join(filter(None, said[-12:])))
    return True


def upload(image: Path, port: str, board: str | None = None) -> str:
    """Write and verify a HEX file, and return the kind of board. The EEPROM is left alone."""
    SerialPort(port).close()  # its errors name the cure, unlike avrdude's
    device = port if os.name == "nt" else str(Path(port).resolve())
    for candidate in [board] if board else ["uno", "nano-old"]:
        if _try_upload(image, device, BOARDS[candidate].baud):
            return candidate
    raise UserError(
        f"{port}: no bootloader answers. Check that it is an Uno or Nano and that nothing is wired "
        "to D0 or D1" + (", or leave out --board." if board else ".")
    )
