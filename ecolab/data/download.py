"""Fetching a data set's files from their owners, or from a folder that stands in for them."""

import hashlib
import logging
import os
import threading
from pathlib import Path
from typing import NamedTuple

from .._files import cache_folder
from .errors import DataError

TIMEOUT_SECONDS = 5.0  # for a connection, and then for each read

_pooch_lock = threading.Lock()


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
    if hashlib.sha256(path.read_bytes()).hexdigest() != source.sha256:
        raise DownloadError(
            f"{path} is damaged or has been edited: its checksum is wrong. Replace it with {source.url}"
        )
    return path


def _download(dataset: str, source: Source) -> Path:
    import pooch

    advice = (
        f"Try again, or on a computer with a network save {source.url} as FOLDER/{dataset}/{source.file} and "
        "set the environment variable ECOLAB_DATA to FOLDER. el.datasets.catalogue() shows which data sets "
        "need no download."
    )
    if (folder := cache_folder(f"datasets/{dataset}")) is None:
        raise DownloadError(f"There is no writable folder to download {dataset!r} to. Set ECOLAB_CACHE to one.")
    logger = pooch.get_logger()
    with _pooch_lock:
        level = logger.level
        logger.setLevel(logging.WARNING)
        try:
            downloader = pooch.HTTPDownloader(timeout=TIMEOUT_SECONDS)
            return Path(pooch.retrieve(source.url, source.sha256, source.file, folder, downloader=downloader))
        except OSError as error:  # as are all the errors of requests
            cause = "the transfer was cut off" if "IncompleteRead" in str(error) else _cause(error)
            raise DownloadError(f"Could not download {dataset!r}: {cause}. {advice}") from None
        except ValueError:
            raise DownloadError(
                f"The download of {dataset!r} arrived damaged (its checksum is wrong) and was discarded. {advice}"
            ) from None
        finally:
            logger.setLevel(level)


def _cause(error: OSError) -> str:
    if (response := getattr(error, "response", None)) is not None:
        return f"the server answered {response.status_code} {response.reason}"
    return error.strerror or "the server could not be reached"
