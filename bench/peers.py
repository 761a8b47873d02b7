"""The jobs as a practised scipy user would write them: peers.py JOB INPUT [OUTPUT SIZE]."""
import sys

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
CORNER = (500_000, 4_100_000)
SIDE = 4000


def write_geotiff(path: str, values: Array) -> None:
    from osgeo import gdal
    size = len(values)
    raster = gdal.GetDriverByName("GTiff").Create(path, size, size, 1, gdal.GDT_Float32)
    raster.SetGeoTransform((CORNER[0], SIDE / size, 0, CORNER[1] + SIDE, 0, -SIDE / size))
    raster.GetRasterBand(1).WriteArray(values)


def main() -> None:
    from scipy.spatial import cKDTree
    job, source = sys.argv[1:3]
    points = np.loadtxt(source, delimiter=",", skiprows=1)
    if job == "search":
        cKDTree(points[:, :3]).query(points[:, :3], k=34, workers=2)
        return
    size = int(sys.argv[4])
    centres = (np.arange(size) + 0.5) * SIDE / size
    x, y = np.meshgrid(centres, centres[::-1])
    sites = points[:, :2] - CORNER
    if job == "tin":
        from scipy.interpolate import LinearNDInterpolator
        values = LinearNDInterpolator(sites, points[:, 2])(x, y)
    else:
        distance, index = cKDTree(sites).query(np.dstack([x, y]), k=12, distance_upper_bound=20, workers=2)
        weights = 1 / np.maximum(distance, 1e-12) ** 2
        values = (weights * np.append(points[:, 2], 0)[index]).sum(axis=2) / weights.sum(axis=2)
    write_geotiff(sys.argv[3], values)


if __name__ == "__main__":
    main()
