"""A checkpoint on disk: a zip archive of a JSON header and NumPy arrays."""

import json
import os
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ctlea.problems.errors import InputError

FORMAT_VERSION = 1
_KIND = "ctlea checkpoint"


class Snapshot(NamedTuple):
    header: dict[str, Any]
    arrays: dict[str, Any]


def refusal(path: Path, cause: str) -> InputError:
    return InputError(f"{path}: {cause}. It is left as it is; give another path to start afresh")


def read_snapshot(path: Path) -> Snapshot | None:
    """What the file holds, or None if there is none. The archive's checksums find any damage."""
    try:
        with zipfile.ZipFile(path) as archive:
            header = json.loads(archive.read("header.json"))
            if header["format"] != _KIND:
                raise KeyError(_KIND)
            if (version := header["format_version"]) <= FORMAT_VERSION:
                if archive.testzip() is not None:
                    raise zipfile.BadZipFile
                arrays = {name: np.load(archive.open(f"{name}.npy")) for name in header["arrays"]}
                return Snapshot(header, arrays)
    except FileNotFoundError:
        if not path.parent.is_dir():
            raise InputError(f"{path}: there is no folder {path.parent}") from None
        return None
    except (IsADirectoryError, PermissionError, NotADirectoryError) as error:
        raise refusal(path, f"it cannot be read ({error.strerror})") from None
    except Exception:  # a broken archive fails in zipfile, json and NumPy in a dozen ways
        raise refusal(path, "it is damaged, or is not a checkpoint") from None
    raise refusal(path, f"it has format version {version}, from a newer release of ctlea")


def write_snapshot(path: Path, snapshot: Snapshot) -> None:
    """The file is either the old one or the new one, whenever the process may die."""
    header = {"format": _KIND, "format_version": FORMAT_VERSION, "arrays": list(snapshot.arrays)}
    path = path.resolve()
    unfinished = path.with_name(f".{path.name}.unfinished")
    try:
        with unfinished.open("wb") as stream:
            with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
                archive.writestr("header.json", json.dumps(header | snapshot.header))
                for name, array in snapshot.arrays.items():
                    with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                        np.save(member, array, allow_pickle=False)
            stream.flush()
            os.fsync(stream.fileno())
        unfinished.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot write the checkpoint ({error.strerror})") from None
    finally:
        if unfinished.is_file():
            unfinished.unlink()
