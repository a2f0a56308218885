"""Maps of a grid's cells, on their longitudes and latitudes where they have them."""

from collections.abc import Hashable, Mapping

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, Colormap, ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from bayesfreq.arrays import Floats
from bayesfreq.display.plot import plot
from bayesfreq.display.style import BLUE, GREY, ORANGE, PURPLE, RED, Style, short
from bayesfreq.grid.status import Status

_SEA = "#e8e8e8"
_STATUS_COLOURS = (BLUE, ORANGE, _SEA, GREY, PURPLE, RED)
_ALIASES = {
    "longitude": ("lon", "longitude", "long", "nav_lon"),
    "latitude": ("lat", "latitude", "nav_lat"),
}
_AXES = (("x", "rlon", "easting", "i"), ("y", "rlat", "northing", "j"))
_CLIPPED = 0.02  # of the cells at each end, so that a few wild ones do not take all the colours


def _geographic(array: xr.DataArray) -> list[Hashable]:
    """The coordinates that place the cells, across and then up; none if there are no such two."""
    coords = {key: own for key, own in array.coords.items() if own.ndim and own.dtype.kind in "fiu"}

    def first(names: tuple[str, ...], standard: str) -> Hashable | None:
        found = (
            key
            for key, own in coords.items()
            if (str(key).lower() in names or own.attrs.get("standard_name") == standard)
            and np.isfinite(own.values).all()
        )
        return next(found, None)

    for pair in (
        [first(names, standard) for standard, names in _ALIASES.items()],
        [first(names, f"projection_{names[0]}_coordinate") for names in _AXES],
    ):
        if None not in pair:
            return list(pair)
    return []


def mapped_dims(array: xr.DataArray) -> list[Hashable]:
    """Those that a map spans. It shows the first layer of any others."""
    placed = {dim for key in _geographic(array) for dim in array[key].dims}
    return [dim for dim in array.dims if dim in placed][-2:] or list(array.dims)[-2:]


def _unwrapped(longitudes: Floats) -> Floats:
    """On whichever of the two usual ranges keeps the cells together."""
    ranges = longitudes, longitudes % 360, (longitudes + 180) % 360 - 180
    return min(ranges, key=lambda own: round(float(np.ptp(own)) / 30))


def _label(array: xr.DataArray) -> str:
    units = array.attrs.get("units")
    return short(f"{array.name} ({units})" if units else str(array.name))


def _positions(array: xr.DataArray) -> Floats:
    return array.values.astype(float) if array.dtype.kind in "fiu" else np.arange(float(array.size))


def _framed(axes: Axes, array: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    """Label the axes, and give the cells' positions across and up."""
    keys = _geographic(array) or list(array.dims)[::-1]
    across, up, is_map = array[keys[0]], array[keys[-1]], len(keys) > 1
    x, y = _positions(across), _positions(up) * is_map
    names = str(keys[0]).lower(), across.attrs.get("standard_name")
    if any(name in _ALIASES["longitude"] for name in names):
        x, stretch = _unwrapped(x), 1 / max(np.cos(np.radians(y.mean())), 0.2)
        axes.set_aspect(stretch, "box" if array.ndim > 1 else "datalim")
    axes.set(xlabel=_label(across), ylabel=_label(up))
    axes.yaxis.set_visible(is_map)
    for own, axis in ((across, axes.xaxis), (up, axes.yaxis)):
        if own.dtype.kind not in "fiu" and own.size <= 30:
            axis.set_ticks(range(own.size), [short(str(label), 14) for label in own.values])
    return across.copy(data=x), up.copy(data=y)


def _paint(axes: Axes, array: xr.DataArray, colours: Colormap, norm: Normalize) -> ScalarMappable:
    """As a mesh where the cells make one, and else as dots."""
    (across, up), is_mesh = _framed(axes, array), array.ndim > 1 and min(array.shape) > 1
    axes.grid(not is_mesh)
    axes.set_facecolor(_SEA if is_mesh else "white")
    if is_mesh and across.ndim == up.ndim == 1 and across.dims != up.dims:
        x, y = across.values, up.values
        values = array.transpose(*up.dims, *across.dims).values[np.argsort(y)][:, np.argsort(x)]
        return axes.pcolormesh(np.sort(x), np.sort(y), values, cmap=colours, norm=norm)
    x, y = (own.broadcast_like(array).transpose(*array.dims).values for own in (across, up))
    # A mesh that is cut at the date line would have cells as wide as the map.
    if is_mesh and max(np.abs(np.diff(x, axis=i)).max() for i in (0, 1)) < np.ptp(x) / 2:
        return axes.pcolormesh(_corners(x), _corners(y), array.values, cmap=colours, norm=norm)
    size = np.clip(40_000 / array.size, 1, 120)
    return axes.scatter(x, y, size, array.values, cmap=colours, norm=norm, linewidths=0)


def _corners(centres: Floats) -> Floats:
    wide = np.pad(centres, 1, "reflect", reflect_type="odd")
    return (wide[1:, 1:] + wide[1:, :-1] + wide[:-1, 1:] + wide[:-1, :-1]) / 4


def _panels(style: Style, layers: Mapping[str, xr.DataArray]) -> tuple[Figure, list[Axes]]:
    figure, panels = style.figure(len(layers), height=4.6 if len(layers) == 1 else 3.8)
    for axes, title in zip(panels, layers, strict=True):
        axes.set_title(title)
    return figure, panels


@plot()
def value_map(
    style: Style, layers: Mapping[str, xr.DataArray], label: str, centre: float | None = None
) -> Figure:
    """A panel for each layer, on one scale. Colours part at the `centre`, if there is one."""
    figure, panels = _panels(style, layers)
    values = np.concatenate([own.values.ravel() for own in layers.values()])
    known = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
    low, high = np.sort(known)[[(out := int(_CLIPPED * len(known)) + (len(known) > 15)), -1 - out]]
    if centre is not None:
        reach = centre or max(-low, high)
        low, high = centre - reach, centre + reach
    colours = colormaps["viridis" if centre is None else "PuOr_r"]
    for axes, own in zip(panels, layers.values(), strict=True):
        drawn = _paint(axes, own, colours, Normalize(low, high))
    ends = ("neither", "min", "max", "both")[int(known.min() < low) + 2 * int(known.max() > high)]
    figure.colorbar(drawn, ax=panels, label=short(label, 60), extend=ends, shrink=0.8)
    return figure


@plot()
def status_map(
    style: Style, layers: Mapping[str, xr.DataArray], names: Mapping[str, str]
) -> Figure:
    figure, panels = _panels(style, layers)
    norm = BoundaryNorm(np.arange(len(Status) + 1) - 0.5, len(Status))
    for axes, own in zip(panels, layers.values(), strict=True):
        _paint(axes, own, ListedColormap(_STATUS_COLOURS), norm)
    seen = [s for s in Status if any((own == s).any() for own in layers.values())]
    patches = [Patch(color=_STATUS_COLOURS[own], label=names[own.name]) for own in seen]
    figure.legend(handles=patches, loc="outside lower center", ncols=3)
    return figure
