"""Which records come from one person, as the databases' descriptions state."""

import re
from pathlib import Path

_SAME_PERSON = {
    "mitdb/202": "mitdb/201",
    **dict.fromkeys(("edb/e0119", "edb/e0121", "edb/e0122"), "edb/e0118"),
    **dict.fromkeys(("edb/e0124", "edb/e0125", "edb/e0126"), "edb/e0123"),
    "edb/e0133": "edb/e0129",
    "edb/e0139": "edb/e0136",
    "edb/e0148": "edb/e0147",
    "edb/e0155": "edb/e0154",
    "edb/e0163": "edb/e0162",
}
_RENAMED = (
    (r"qtdb/sel(e\d+)", r"edb/\1"),
    (r"aftdb/t(\d+)", r"aftdb/s\1"),
    (r"(cpsc2021/data_\d+)_\d+", r"\1"),
    (r"(motion/s\d+)_\w+", r"\1"),
)


def patient_of(record: Path) -> str:
    name = f"{record.parent.name}/{record.name}"
    for pattern, replacement in _RENAMED:
        name = re.sub(pattern, replacement, name)
    return _SAME_PERSON.get(name, name)
