"""Saving and loading fits: netCDF in ArviZ's layout. docs/fits.md describes the format."""

from __future__ import annotations

import dataclasses
import io
import json
import os
import zlib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

from ._files import replacing
from ._version import __version__
from .data.errors import DataError
from .data.records import plain, public_class, survey_from_record, survey_record
from .data.survey import Survey
from .models.base import Model
from .priors.distributions import Distribution
from .priors.polya_tree import PolyaTree
from .sampling.fit import Draws, Fit
from .sampling.settings import Settings

if TYPE_CHECKING:
    import xarray as xr

FORMAT_VERSION = 2
CHECKSUMMED = ("inference_library_version", "ecolab_model", "ecolab_data", "ecolab_settings")
PREDICTIVE = ("log_likelihood", "posterior_predictive")  # optional groups, which are for ArviZ and never read back


def to_datatree(fit: Fit, predictive: Mapping[str, xr.Dataset]) -> xr.DataTree:
    import xarray as xr

    record = survey_record(fit.data)
    arrays = {name: (dims, record["arguments"].pop(name)) for name, dims in fit.data._ARRAY_DIMS.items()}
    attributes = {
        "inference_library": "ecolab",
        "inference_library_version": fit._version,
        "ecolab_format": FORMAT_VERSION,
        "ecolab_model": json.dumps(_encode(fit.model)),
        "ecolab_data": json.dumps(record, default=plain),
        "ecolab_settings": json.dumps(fit._settings.arguments()),
    }
    for name, array in fit.posterior.items():
        is_labelled = array.dims[:2] == ("chain", "draw") and set(array.dims) <= set(fit.posterior.coords)
        if not is_labelled or array.dtype.kind not in "biuf":
            raise ValueError(
                f"Cannot save {name!r}, which was added to fit.posterior: every result must be numbers with the "
                "dimensions (chain, draw, ...), each with labels. Delete it, or keep it elsewhere."
            )
    groups = {
        "posterior": fit.posterior,
        "sample_stats": fit.sample_stats,
        # ArviZ expects a replicate of everything in observed_data, so the data's arrays make way for what has one.
        "constant_data" if "observed_data" in predictive else "observed_data": xr.Dataset(arrays),
        **predictive,
    }
    tree = xr.DataTree.from_dict({"/": xr.Dataset(attrs=attributes), **groups})
    tree.attrs["ecolab_checksum"] = _checksum(tree)
    return tree


def save_fit(fit: Fit, path: str | os.PathLike[str], predictive: Callable[[], Mapping[str, xr.Dataset]]) -> None:
    """The optional groups take time, so they are made only once the path has proved usable."""
    with replacing(Path(path).expanduser()) as scratch:
        scratch.write_bytes(fit_bytes(fit, predictive()))


def fit_bytes(fit: Fit, predictive: Mapping[str, xr.Dataset] | None = None) -> bytes:
    """The file's content. It is made in memory, because HDF5 crashes Python when a write to disk fails."""
    tree = to_datatree(fit, predictive or {})
    try:  # now, and not when the file is all that is left
        _decode(json.loads(tree.attrs["ecolab_model"]))
        public_class(type(fit.data).__name__, Survey)
    except KeyError as error:
        raise ValueError(
            f"Cannot save this fit: a file can name only ecolab's own models, priors and data, and {error} is not one. "
            "fit.posterior.to_netcdf(path) saves the draws alone."
        ) from None
    # A checksum on each block of numbers lets a damaged file be told from a whole one.
    encoding = {
        group.path: {
            name: {"fletcher32": True, "zlib": title not in ("posterior", "sample_stats")} for name in group.data_vars
        }
        for title, group in tree.children.items()
    }
    content = io.BytesIO()
    tree.to_netcdf(content, engine="h5netcdf", encoding=encoding)
    return content.getvalue()


def _checksum(tree: xr.DataTree) -> str:
    """Of the text and labels, for which HDF5 keeps none. Chains and draws are left out, so a file can be thinned."""
    posterior = tree["posterior"].to_dataset()
    labels = [posterior[dim].values.tolist() for dim in sorted({*map(str, posterior.dims)} - {"chain", "draw"})]
    text = "".join(tree.attrs[name] for name in CHECKSUMMED) + json.dumps(labels)
    return f"{zlib.crc32(text.encode()):08x}"


def load_fit(path: str | os.PathLike[str]) -> Fit:
    """Open a fit that ``Fit.save`` wrote, with its model and data. Nothing in the file is executed."""
    path = Path(path).expanduser()
    if not path.is_file():
        raise FileNotFoundError(f"There is no file {path}.")
    # Opened here, so that a file that may not be read is not called damaged, and so that HDF5 takes no lock on it.
    with path.open("rb") as file:
        try:
            tree = _read(file, path)
        except DataError:
            raise
        except (OSError, ValueError, KeyError, RuntimeError, TypeError, OverflowError) as error:
            raise DataError(f"{path} is not a whole netCDF file: it is cut off, damaged or of another kind.") from error
    try:
        if tree.attrs["ecolab_checksum"] != _checksum(tree):
            raise ValueError("its model, data, settings or labels, which do not match their checksum")
        return _from_datatree(tree)
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise DataError(f"{path} is damaged or altered, or needs a newer ecolab: cannot read {error}.") from error


def _read(file: BinaryIO, path: Path) -> xr.DataTree:
    """The version comes first, since the rest of a newer file may be laid out in any way."""
    import h5py  # type: ignore[import-untyped]
    import xarray as xr

    with h5py.File(file) as root:
        version = np.squeeze(root.attrs.get("ecolab_format", ""))[()]
    if not isinstance(version, np.integer):
        raise DataError(f"{path} is a netCDF file, but not one that ecolab saved.")
    if version > FORMAT_VERSION:
        raise DataError(
            f"{path} was saved in format {version} by a newer ecolab; ecolab {__version__} reads formats up to "
            f"{FORMAT_VERSION}. Upgrade ecolab to open it."
        )
    file.seek(0)
    with xr.open_datatree(file, engine="h5netcdf") as opened:
        return opened.drop_nodes(PREDICTIVE, errors="ignore").load()


def _from_datatree(tree: xr.DataTree) -> Fit:
    record = json.loads(tree.attrs["ecolab_data"])
    arrays = tree["constant_data" if "constant_data" in tree.children else "observed_data"]
    record["arguments"] |= {name: array.values for name, array in arrays.data_vars.items()}
    posterior = tree["posterior"].to_dataset()
    settings = Settings(**json.loads(tree.attrs["ecolab_settings"]))
    described = json.loads(tree.attrs["ecolab_model"])
    if np.squeeze(tree.attrs["ecolab_format"]) == 1:  # which had only one set of default priors, and did not name it
        described["arguments"].setdefault("defaults", "0.1")
    model = _decode(described)
    return model._FIT(
        model=model,
        data=survey_from_record(record),
        settings=dataclasses.replace(settings, chains=posterior.sizes["chain"], draws=posterior.sizes["draw"]),
        variables=_draws(posterior),
        statistics=_draws(tree["sample_stats"].to_dataset()),
        coords={str(dim): labels.values.tolist() for dim, labels in posterior.coords.items()},
        version=str(tree.attrs["inference_library_version"]),
    )


def _draws(group: xr.Dataset) -> dict[str, Draws]:
    """As floats, like a sampler's: a result that the user added may be of truth values, which have no quantiles."""
    return {
        str(name): Draws(array.values.astype(float, copy=False), tuple(map(str, array.dims[2:])))
        for name, array in group.items()
    }


def _encode(value: Any) -> Any:
    """A model or prior as ``{"class": name, "arguments": {...}}``, all the way down."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, tuple | list):
        return [_encode(item) for item in value]
    if hasattr(value, "items"):
        return {"dict": {key: _encode(item) for key, item in value.items()}}
    if isinstance(value, Model):
        arguments = value._arguments()
    elif isinstance(value, PolyaTree):
        arguments = {**value._centres, "concentration": value.concentration}
    elif isinstance(value, Distribution):
        arguments = vars(value)
    else:
        return _encode_scipy(value)
    return {
        "class": type(value).__name__,
        "arguments": {key: _encode(item) for key, item in arguments.items()},
    }


def _encode_scipy(value: Any) -> dict[str, Any]:
    from scipy import stats

    family: Any = getattr(value, "dist", None)
    if type(getattr(stats, str(getattr(family, "name", "")), stats)) is not type(family):
        raise ValueError(
            f"Cannot save a model centred on {value!r}: a file can name ecolab's distributions and scipy's "
            "frozen ones, such as scipy.stats.gamma(3, scale=2), but cannot hold code."
        )
    keywords = {key: float(number) for key, number in value.kwds.items()}
    return {
        "scipy": family.name,
        "positional": [float(number) for number in value.args],
        "arguments": keywords,
    }


def _decode(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(_decode, value))
    if not isinstance(value, dict):
        return value
    if "dict" in value:
        return {key: _decode(item) for key, item in value["dict"].items()}
    if "class" in value:
        kind = public_class(value["class"], Model, Distribution, PolyaTree)
        return kind(**{key: _decode(item) for key, item in value["arguments"].items()})
    from scipy import stats

    family = getattr(stats, value["scipy"])
    if not isinstance(family, stats.rv_continuous | stats.rv_discrete):
        raise KeyError(value["scipy"])
    return family(*value["positional"], **value["arguments"])
