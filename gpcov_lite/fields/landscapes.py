"""Two real fields, read from the sample files that ship with matplotlib."""

import numpy as np
import shapely
from scipy.ndimage import gaussian_filter

from gpcov_lite.geometry.domain import Domain
from gpcov_lite.simulation.fields import GridField

PIXELS = 96  # along each side of the sea
METRES_PER_DEGREE = 111_195.0  # of latitude, on a sphere of the Earth's mean radius
SMOOTHING = 10.0  # pixels: a little under a kilometre


def sea() -> GridField:
    """Importance from shallowness, for boats in the straits around southern Vancouver Island.

    The depths are those of the sample file ``topobathy.npz`` that ships with matplotlib, and are
    read from there. The ``domain`` is the largest body of water, minus inlets under 4 km wide, in
    metres east and north of the map's south-west corner. Importance falls by e in 60 m of depth.
    """
    from contourpy import contour_generator  # matplotlib's own
    from matplotlib.cbook import get_sample_data  # late: matplotlib is slow to load
    from scipy.interpolate import RegularGridInterpolator  # and so is this

    with get_sample_data("topobathy.npz") as model:  # type: ignore[union-attr]
        data = dict(model)
    heights, longitude, latitude = (
        data[k].astype(float) for k in ("topo", "longitude", "latitude")
    )
    x = (longitude - longitude[0]) * METRES_PER_DEGREE * np.cos(np.radians(latitude.mean()))
    y = (latitude - latitude[0]) * METRES_PER_DEGREE
    shapes = zip(*contour_generator(x, y, heights, fill_type="OuterOffset").filled(-1e5, -0.5))
    rings = (np.split(points, offsets[1:-1]) for points, offsets in shapes)
    water = shapely.union_all([shapely.Polygon(outer, holes).buffer(0) for outer, *holes in rings])
    channel = max(shapely.get_parts(water.buffer(-2000)), key=shapely.area)
    domain = Domain(shapely.set_precision(channel.buffer(2000).simplify(300), 1.0))
    depths = RegularGridInterpolator((x, y), -gaussian_filter(heights.clip(max=0), 1.5).T)
    pixels = np.exp(-depths(domain.grid(PIXELS)) / 60).reshape(PIXELS, PIXELS)
    return GridField(pixels, domain)


def terrain() -> GridField:
    """Importance from height, for the hills around the Jacksboro fault in Tennessee.

    The elevation model is the sample file ``jacksboro_fault_dem.npz`` that ships with
    matplotlib, and is read from there. Heights are smoothed, scaled to run from 0 to 1 and
    cubed, so that high elevations matter most. Coordinates are metres east and north of the
    map's south-west corner, and the field's ``domain`` is the whole map.
    """
    from matplotlib.cbook import get_sample_data  # late: matplotlib is slow to load

    with get_sample_data("jacksboro_fault_dem.npz") as model:  # type: ignore[union-attr]
        data = dict(model)
    heights = gaussian_filter(data["elevation"][::-1].astype(float), SMOOTHING, mode="nearest")
    latitude = np.radians((data["ymin"] + data["ymax"]) / 2)
    width = heights.shape[1] * abs(data["dx"]) * METRES_PER_DEGREE * np.cos(latitude)
    height = heights.shape[0] * abs(data["dy"]) * METRES_PER_DEGREE
    importance = ((heights - heights.min()) / np.ptp(heights)) ** 3
    return GridField(importance, Domain.box(0, 0, round(float(width)), round(float(height))))
