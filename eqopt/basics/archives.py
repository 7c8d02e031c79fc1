"""Arrays with a JSON document beside them, as one .npz file. Nothing in it is ever unpickled."""

from __future__ import annotations

import json
import math
import os
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.lib import format as npy

from eqopt.basics.errors import InputError, quoted
from eqopt.basics.files import PathLike, writing
from eqopt.basics.limits import FILE_BYTES, check_memory

_DOCUMENT = "document"
_HEADER = re.compile(
    r"\{'descr': '(?P<kind>[<>|][biuf]\d\d?)', 'fortran_order': (?P<by_column>True|False), "
    r"'shape': \((?P<shape>[\d, ]*)\),? ?\}\s*"
)
_LONGEST_HEADER = 10_000
_CHUNK = 1 << 21
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, NotImplementedError, RuntimeError, OverflowError)


def is_archive(path: PathLike) -> bool:
    try:
        if not os.path.isfile(path):  # a pipe can be read only once
            return False
        with open(path, "rb") as file:
            return file.read(4) == b"PK\x03\x04"
    except (OSError, ValueError):
        return False


class Pieces(NamedTuple):
    """An array that is never whole in memory."""

    shape: tuple[int, ...]
    kind: Any
    pieces: Iterable[Any]  # in order, along the first axis


def write_archive(path: PathLike, document: Mapping[str, Any], arrays: Mapping[str, Any]) -> None:
    """Atomically. `numpy.load` reads the file, and the document is its array "document", as UTF-8 bytes."""
    encoded = np.frombuffer(json.dumps(document, allow_nan=False).encode(), dtype=np.uint8)
    with writing(path, binary=True) as file, zipfile.ZipFile(file, "w") as archive:
        for name, array in {_DOCUMENT: encoded, **arrays}.items():
            shape, kind, pieces = array if isinstance(array, Pieces) else (array.shape, array.dtype, [array])
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                header = {"descr": np.dtype(kind).str, "fortran_order": False, "shape": tuple(map(int, shape))}
                npy.write_array_header_1_0(member, header)
                for piece in pieces:
                    member.write(np.ascontiguousarray(piece, dtype=kind).reshape(-1).view(np.uint8).data)


class Archive:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        FILE_BYTES.check(archive.getinfo(f"{_DOCUMENT}.npy").file_size, "Unpacked, the file's document has")
        self.document = json.loads(self.array(_DOCUMENT).tobytes(), parse_float=_finite, parse_constant=_finite)
        if not isinstance(self.document, dict):
            raise ValueError("its document is not an object")

    def array(self, name: str) -> Any:
        with self._archive.open(f"{name}.npy") as member:
            shape, kind = _header(member)
            size = math.prod(shape) * kind.itemsize
            if size > self._archive.getinfo(f"{name}.npy").file_size:
                raise ValueError(f"{name} is larger than it can be")
            check_memory(size, f"The array {name}")
            return _fill(member, np.empty(shape, kind))

    def read_into(self, name: str, target: Any) -> None:
        """With no second copy in memory. The shape and type must be the target's."""
        with self._archive.open(f"{name}.npy") as member:
            if _header(member) != (target.shape, target.dtype):
                raise ValueError(f"{name} has the wrong shape")
            _fill(member, target)

    def pieces(self, name: str, shape: tuple[int, ...], kinds: Sequence[Any]) -> Iterator[Any]:
        """An array of finite numbers, which must have this shape and one of these types, a few rows at a time."""
        with self._archive.open(f"{name}.npy") as member:
            found, kind = _header(member)
            if found != shape or kind not in kinds:
                raise ValueError(f"{name} has the wrong shape")
            row = math.prod(shape[1:]) * kind.itemsize
            for start in range(0, shape[0], step := _CHUNK // row):
                count = min(step, shape[0] - start)
                piece = np.frombuffer(member.read(count * row), dtype=kind).reshape(count, *shape[1:])
                if not np.isfinite(piece).all():
                    raise ValueError(f"{name} holds something that is not a number")
                yield piece
            if member.read(1):
                raise ValueError("an array is too long")


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError(f"its document holds {text}")
    return number


def _header(member: IO[bytes]) -> tuple[tuple[int, ...], Any]:
    """NumPy's own reader parses the header as Python, which can fail or warn in any number of ways."""
    length = int.from_bytes(member.read(2 if npy.read_magic(member) == (1, 0) else 4), "little")
    header = _HEADER.fullmatch(member.read(min(length, _LONGEST_HEADER)).decode("latin-1"))
    shape = tuple(map(int, re.findall(r"\d+", header["shape"]))) if header else ()
    if header is None or length > _LONGEST_HEADER or (header["by_column"] == "True" and len(shape) > 1):
        raise ValueError("an array holds something other than plain numbers")
    return shape, np.dtype(header["kind"])


def _fill(member: IO[bytes], target: Any) -> Any:
    assert target.flags.c_contiguous
    flat = target.reshape(-1).view(np.uint8)
    for start in range(0, len(flat), _CHUNK):
        flat[start : start + _CHUNK] = np.frombuffer(member.read(min(_CHUNK, len(flat) - start)), dtype=np.uint8)
    if member.read(1):  # reading to the end is also what checks the CRC
        raise ValueError("an array is too long")
    return target


@contextmanager
def reading_archive(path: PathLike, kind: str, version: int) -> Iterator[Archive]:
    """Damage that is met inside becomes an InputError."""
    try:
        with zipfile.ZipFile(path) as opened:
            if any(one.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for one in opened.infolist()):
                raise ValueError("it is packed in a way that NumPy does not use")
            archive = Archive(opened)
            found, stated = archive.document.get("format"), archive.document.get("version")
            if found != kind:
                advice = " To get a checkpoint's answer, resume it and add -o FILE." * (found == "eqopt-checkpoint")
                raise InputError(f"This is not an {kind} file: its format is {quoted(found)}.{advice}")
            if type(stated) is not int or not 1 <= stated <= version:
                raise InputError(f"The file has version {quoted(stated)}, and this eqopt reads up to {version}.")
            yield archive
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"Cannot read the file: {error.strerror or error}.") from None
    except (*_DAMAGE, ValueError, TypeError) as error:
        raise InputError(f"This is a damaged file, or not an {kind} file ({str(error)[:120]}).") from None
