"""Saving and loading fits: netCDF in ArviZ's layout. docs/fits.md describes the format."""

from __future__ import annotations

import dataclasses
import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ._files import replacing
from ._version import __version__
from .data.errors import DataError
from .data.records import plain, public_class, survey_from_record, survey_record
from .models.base import Model
from .priors.distributions import Distribution
from .priors.polya_tree import PolyaTree
from .sampling.fit import Draws, Fit
from .sampling.settings import Settings

if TYPE_CHECKING:
    import xarray as xr

FORMAT_VERSION = 1


def to_datatree(fit: Fit) -> xr.DataTree:
    import xarray as xr

    record = survey_record(fit.data)
    arrays = {name: (dims, record["arguments"].pop(name)) for name, dims in fit.data._ARRAY_DIMS.items()}
    attributes = {
        "inference_library": "ecolab",
        "inference_library_version": fit._version,
        "ecolab_format": FORMAT_VERSION,
        "ecolab_model": json.dumps(_encode(fit.model)),
        "ecolab_data": json.dumps(record, default=plain),
        "ecolab_settings": json.dumps(dataclasses.asdict(fit._settings)),
    }
    for name, array in fit.posterior.items():
        if array.dims[:2] != ("chain", "draw") or not set(array.dims) <= set(fit.posterior.coords):
            raise ValueError(
                f"Cannot save {name!r}, which was added to fit.posterior: every result must have the dimensions "
                "(chain, draw, ...), each with labels. Delete it, or keep it elsewhere."
            )
    groups = {
        "posterior": fit.posterior,
        "sample_stats": fit.sample_stats,
        "observed_data": xr.Dataset(arrays),
    }
    return xr.DataTree.from_dict({"/": xr.Dataset(attrs=attributes), **groups})


def save_fit(fit: Fit, path: str | os.PathLike[str]) -> None:
    tree = to_datatree(fit)
    # A checksum on each block of numbers lets a damaged file be told from a whole one.
    encoding = {
        group.path: {name: {"fletcher32": True, "zlib": group.name == "observed_data"} for name in group.data_vars}
        for group in tree.children.values()
    }
    with replacing(Path(path).expanduser()) as scratch:
        tree.to_netcdf(scratch, engine="h5netcdf", encoding=encoding)


def load_fit(path: str | os.PathLike[str]) -> Fit:
    """Open a fit that ``Fit.save`` wrote, with its model and data. Nothing in the file is executed."""
    import xarray as xr

    path = Path(path).expanduser()
    if not path.is_file():
        raise FileNotFoundError(f"There is no file {path}.")
    try:
        with xr.open_datatree(path, engine="h5netcdf") as opened:
            tree = opened.load()
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise DataError(f"{path} is not a whole netCDF file: it is cut off, damaged or of another kind.") from error
    version = tree.attrs.get("ecolab_format")
    if not isinstance(version, int | np.integer):
        raise DataError(f"{path} is a netCDF file, but not one that ecolab saved.")
    if version > FORMAT_VERSION:
        raise DataError(
            f"{path} was saved in format {version} by a newer ecolab; ecolab {__version__} reads formats up to "
            f"{FORMAT_VERSION}. Upgrade ecolab to open it."
        )
    try:
        return _from_datatree(tree)
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise DataError(f"{path} has been altered, or needs a newer ecolab: cannot read {error}.") from error


def _from_datatree(tree: xr.DataTree) -> Fit:
    record = json.loads(tree.attrs["ecolab_data"])
    record["arguments"] |= {name: array.values for name, array in tree["observed_data"].data_vars.items()}
    posterior = tree["posterior"].to_dataset()
    settings = Settings(**json.loads(tree.attrs["ecolab_settings"]))
    model = _decode(json.loads(tree.attrs["ecolab_model"]))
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
    return {str(name): Draws(array.values, tuple(map(str, array.dims[2:]))) for name, array in group.items()}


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
