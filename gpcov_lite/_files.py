"""Writing files so that nothing is lost, and the archives in which runs and results are stored.

An archive is a NumPy .npz file with a JSON header that names its kind and format version.
"""

import json
import math
import os
import tempfile
import uuid
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tokenize import TokenError
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from gpcov_lite._version import __version__

PathLike = str | os.PathLike[str]
MAX_UNPACKED_BYTES = 16 * 2**30
READERS = {
    "run": "load_run",
    "results": "load_results",
    "policy": "LearnedPolicy",
    "custom-policy": "learning.load",
}
DTYPE_KINDS = {float: "f", int: "iu", bool: "b", str: "U"}
Arrays = dict[str, NDArray[Any]]


def check_writable(path: PathLike) -> Path:
    """The path, if a file can be written there. Call it before the work, not after."""
    target = Path(path)
    try:
        if target.is_dir():
            raise ValueError(f"cannot write {target}: it is a folder")
        if target.exists() and not target.is_file():
            raise ValueError(f"cannot write {target}: it is not an ordinary file")
        if not target.parent.is_dir():
            raise ValueError(f"cannot write {target}: there is no folder {target.parent}")
        tempfile.TemporaryFile(dir=target.parent).close()
    except OSError as error:
        raise ValueError(f"cannot write {target}: {error.strerror}") from None
    return target


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Gives a draft to write, which takes the path's place only once it is complete."""
    target = check_writable(path).resolve()  # a link keeps pointing at its file
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def write_archive(
    path: PathLike, kind: str, version: int, header: Mapping[str, Any], arrays: Mapping[str, Any]
) -> None:
    """Write the file whole or not at all: an old one stays until the new one is complete."""
    stamp = {"kind": kind, "format_version": version, "package_version": __version__}
    with replacing(path) as draft, draft.open("wb") as file:
        np.savez_compressed(file, header=json.dumps({**header, **stamp}), **arrays)


def read_archive(path: PathLike, kind: str, version: int) -> tuple[dict[str, Any], Arrays]:
    """The header and arrays of a file of this kind, in format ``version`` or an older one.

    Every checksum is verified, and nothing is unpickled.
    """
    try:
        file = Path(path).open("rb")  # noqa: SIM115
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from None
    with file:
        with reading(path, kind):
            archive = zipfile.ZipFile(file)
            size = sum(member.file_size for member in archive.infolist())
        if size > MAX_UNPACKED_BYTES:
            raise ValueError(
                f"{path} unpacks to {size:,} bytes, above the limit of {MAX_UNPACKED_BYTES:,}"
            )
        with reading(path, kind):
            header = json.loads(_read_array(archive, "header.npy").item())
            found, newer = str(header["kind"]), header["format_version"] > version
        if found != kind:
            advice = f"; read it with {READERS[found]}" if found in READERS else ""
            raise ValueError(f"{path} is a {found!r} file, not a {kind!r} file{advice}")
        if newer:
            raise ValueError(
                f"{path} has format version {header['format_version']}, from gpcov-lite "
                f"{header.get('package_version')}. This is gpcov-lite {__version__}, which reads "
                f"up to version {version}: upgrade it to read the file"
            )
        with reading(path, kind):
            names = [name for name in archive.namelist() if name != "header.npy"]
            return header, {name.removesuffix(".npy"): _read_array(archive, name) for name in names}


@contextmanager
def reading(path: PathLike, kind: str) -> Iterator[None]:
    """Blames the file for whatever goes wrong: damaged bytes fail in many ways, in many parsers."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        cause = f"a part is missing: {error}" if isinstance(error, KeyError) else error
        raise ValueError(f"{path} is damaged, or is not a saved {kind} file ({cause})") from None


def checked_array(arrays: Arrays, name: str, dtype: type, *shape: int | None) -> NDArray[Any]:
    """An array, checked to have this type and shape. None stands for any length."""
    array = arrays[name]
    fits = array.ndim == len(shape) and all(n in (None, m) for n, m in zip(shape, array.shape))
    if not fits or array.dtype.kind not in DTYPE_KINDS[dtype]:
        raise ValueError(f"{name} has shape {array.shape} and type {array.dtype}")
    return array.astype(dtype, copy=False)


def read_npy_header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    """The shape that a .npy file claims, whether it is in Fortran order, and its type."""
    npy = np.lib.format
    try:
        old = npy.read_magic(file) == (1, 0)
        read = npy.read_array_header_1_0 if old else npy.read_array_header_2_0
        shape, fortran, dtype = read(file)
        if min(shape, default=0) < 0:
            raise ValueError
    except (ValueError, SyntaxError, TokenError, TypeError):
        raise ValueError("the array's header is damaged; save it again") from None
    if dtype.hasobject:
        raise ValueError(
            "it holds pickled objects, which could run code and are never loaded; "
            "save plain numbers, as with array.astype(float)"
        )
    return shape, fortran, dtype


def _read_array(archive: zipfile.ZipFile, name: str) -> NDArray[Any]:
    with archive.open(name) as member:
        # NumPy allocates what the array's own header claims, so first check the claim.
        shape, _, dtype = read_npy_header(member)
        if member.tell() + math.prod(shape) * dtype.itemsize != archive.getinfo(name).file_size:
            raise ValueError(f"{name} is not as long as it says")
        member.seek(0)
        return np.lib.format.read_array(member, allow_pickle=False)
