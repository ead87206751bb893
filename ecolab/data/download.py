"""Fetching a data set's files from their owners, or from a folder that stands in for them."""

import hashlib
import os
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from .._files import cache_folder, replacing
from .errors import DataError


class Source(NamedTuple):
    file: str
    url: str
    sha256: str


class DownloadError(DataError):
    """A data set could not be fetched whole."""


def fetch(dataset: str, source: Source) -> Path:
    """The path of a checked copy of the file."""
    if folder := os.environ.get("ECOLAB_DATA"):
        return _from_folder(Path(folder).expanduser() / dataset / source.file, source)
    return _download(dataset, source)


def _from_folder(path: Path, source: Source) -> Path:
    if not path.is_file():
        raise DownloadError(
            f"ECOLAB_DATA is set, but there is no file {path}. Save {source.url} there, or unset ECOLAB_DATA "
            "to let ecolab download it."
        )
    if not _matches(path.read_bytes(), source):
        raise DownloadError(
            f"{path} is damaged or has been edited: its checksum is wrong. Replace it with {source.url}"
        )
    return path


def _download(dataset: str, source: Source) -> Path:
    from .transfer import TransferError, get

    advice = (
        f"Try again, or on a computer with a network save {source.url} as FOLDER/{dataset}/{source.file} and "
        "set the environment variable ECOLAB_DATA to FOLDER. el.datasets.catalogue() shows which data sets "
        "need no download."
    )
    if (folder := cache_folder(f"datasets/{dataset}")) is None:
        raise DownloadError(f"There is no writable folder to download {dataset!r} to. Set ECOLAB_CACHE to one.")
    path = folder / source.file
    with suppress(OSError):
        if _matches(path.read_bytes(), source):
            return path
    try:
        content = get(source.url, repr(dataset))
    except TransferError as cause:
        raise DownloadError(f"Could not download {dataset!r}: {cause}. {advice}") from None
    if not _matches(content, source):
        is_page = content.lstrip().lower().startswith((b"<!doctype html", b"<html"))
        hint = " A web page came in its place, so the network may want you to sign in." if is_page else ""
        raise DownloadError(
            f"The download of {dataset!r} arrived damaged (its checksum is wrong) and was discarded.{hint} {advice}"
        )
    try:
        with replacing(path) as scratch:
            scratch.write_bytes(content)
    except OSError as error:
        raise DownloadError(
            f"Could not keep the download of {dataset!r}. {error.strerror or error} Set ECOLAB_CACHE to another folder."
        ) from None
    return path


def _matches(content: bytes, source: Source) -> bool:
    return hashlib.sha256(content).hexdigest() == source.sha256
