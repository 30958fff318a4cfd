"""ROS occupancy maps: a ``.yaml`` file, and the image that it names."""

import math
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from scipy import ndimage
from shapely import affinity

from gpcov_lite._checks import as_vector, fraction, one_of, positive
from gpcov_lite.io.survey import MAX_CELLS, counted, read_bytes
from gpcov_lite.io.text import decode

SUFFIXES = (".yaml", ".yml")
SPECKS = 0.05  # of the free pixels: so many may lie apart from the rest, as a scanner's strays do


def read_occupancy_map(path: Path, notes: list[str]) -> shapely.Polygon:
    """The free ground of the map that a ROS ``.yaml`` file describes, in metres."""
    settings = _settings(path)
    side = positive(_number(settings["resolution"]), "resolution")
    x, y, yaw = as_vector(settings["origin"], "origin", 3).tolist()
    shades, mode = _shades(path.parent / str(settings["image"])), settings.get("mode", "trinary")
    if one_of(mode, "mode", ("trinary", "scale", "raw")) == "raw":
        occupancy = shades * 255 / 100
    else:
        occupancy = shades if settings.get("negate") in (1, "1") else 1 - shades
    threshold = fraction(_number(settings.get("free_thresh", 0.196)), "free_thresh")
    # Map savers write unknown ground as grey 205, and some also a threshold that would free it.
    unknown = (mode == "trinary") & np.isclose(shades, 205 / 255)
    labels, count = ndimage.label((occupancy < threshold) & ~unknown)
    if count == 0:
        raise ValueError("no pixel is free; check negate and free_thresh")
    sizes = np.bincount(labels.ravel())[1:]
    if (apart := 1 - sizes.max() / sizes.sum()) > SPECKS:
        raise ValueError(
            f"its free ground is in {count} pieces, and robots cannot pass between them; open a "
            f"door, or paint over the {apart:.0%} of it that is apart from the largest"
        )
    if count > 1:
        notes.append(
            f"Left out {counted(sizes.sum() - sizes.max(), 'free pixel')} apart from the rest."
        )
    # One box for each run of free pixels along a row. The image's first row is its top.
    steps = np.diff(1 * (labels[::-1] == sizes.argmax() + 1), prepend=0, append=0)
    (row, first), (_, last) = np.nonzero(steps > 0), np.nonzero(steps < 0)
    ground = shapely.union_all(shapely.box(first, row, last, row + 1)).simplify(0)
    cos, sin = side * math.cos(yaw), side * math.sin(yaw)
    return affinity.affine_transform(ground, [cos, -sin, sin, cos, x, y])  # type: ignore[return-value]


def _settings(path: Path) -> dict[str, Any]:
    import yaml  # late: it is slow to load

    try:
        settings = yaml.safe_load(decode(read_bytes(path, 100_000), None, []))
    except (yaml.YAMLError, RecursionError) as error:
        raise ValueError(f"it is not YAML ({' '.join(str(error).split())})") from None
    for key in ("image", "resolution", "origin"):
        if not isinstance(settings, dict) or key not in settings:
            raise ValueError(f"it has no {key!r}, which every ROS map gives")
    return settings


def _number(value: object) -> object:
    """YAML takes 5e-2 for text."""
    try:
        return float(value) if isinstance(value, str) else value
    except ValueError:
        return value


def _shades(path: Path) -> np.ndarray:
    """An image's brightness from 0 to 1, and NaN where it is transparent."""
    from PIL import Image  # late, as above

    try:
        with Image.open(path, formats=["PPM", "PNG", "BMP"]) as image:
            if image.width * image.height > MAX_CELLS:
                raise ValueError(f"it has more than {MAX_CELLS:,} pixels; crop it")
            if image.mode.startswith("I"):
                return np.asarray(image) / 65535
            pixels = np.asarray(image.convert("RGBA"))
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        cause = getattr(error, "strerror", None) or error
        raise ValueError(f"cannot read its image, {path}: {cause}") from None
    return np.where(pixels[..., 3] == 255, pixels[..., :3].mean(axis=2) / 255, np.nan)
