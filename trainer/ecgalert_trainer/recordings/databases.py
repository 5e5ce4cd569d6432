"""The PhysioNet databases that the project uses."""

import os
from pathlib import Path

from ecgalert_trainer.errors import UserError


def require_database(data_dir: str | os.PathLike[str], name: str) -> Path:
    """The folder of database `name` in `data_dir`."""
    folder = Path(data_dir) / name
    if not folder.is_dir() or not any(folder.iterdir()):
        raise UserError(
            f"{folder}: the database is missing. "
            f'Run: ecgalert data fetch {name} --data "{data_dir}"'
        )
    return folder
