"""What holds for a job as a whole: its outputs appear together, and --offline keeps it off the network."""
import http.server
import json
import os
import threading
from pathlib import Path

import numpy as np
import pytest

import scatgrid
from programs import PLANE, close, grid, info, refused, remarks, table


@pytest.mark.parametrize(
    "command",
    ["grid in.csv -o o.tif --preview o.png --contours o.gpkg", "sample in.csv --at in.csv -o o.csv",
     "compare in.csv --methods idw --folds 2 --csv o.csv"],
)
def test_a_report_that_cannot_be_written_leaves_the_older_outputs(command):
    table(PLANE + [(1, 2, 21), (3, 1, 13), (2, 3, 32), (1, 1, 11)])
    older = [Path(f"o.{kind}") for kind in ("tif", "png", "gpkg", "csv")]
    for path in older:
        path.write_text("old")
    refused(f"scatgrid {command} --json /dev/full", 1, "No space left")
    assert {path.read_text() for path in older} == {"old"}


@pytest.mark.parametrize("options", ["", "--kind angle", "--method idw --outside nodata"])
def test_a_column_with_too_few_values_leaves_its_band_empty(options):
    table([(*row, b) for row, b in zip(PLANE, [1, 2, "", ""])], "x,y,a,b")
    method = "" if "method" in options else "--method tin"
    raster = grid("in.csv", f"--value b,a --spacing 2 {method} {options}")
    assert np.isnan(raster.values[0]).all() and np.isfinite(raster.values[1]).all()
    assert "'b'" in remarks("warnings")
    refused(f"scatgrid grid in.csv --value b {method} {options} -o b.tif", 1)


@pytest.fixture
def server(monkeypatch):
    """Serves the test's folder on the loopback interface, and lists the `requests`."""
    class Handler(http.server.SimpleHTTPRequestHandler):
        def log_request(self, *_):
            own.requests.append(self.path)

    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    own = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    own.requests, own.url = [], f"http://127.0.0.1:{own.server_port}"
    threading.Thread(target=own.serve_forever, kwargs={"poll_interval": 0.01}).start()
    yield own
    own.shutdown()
    own.server_close()


def raster_of(source, name):
    Path(name).write_text(
        '<VRTDataset rasterXSize="2" rasterYSize="2"><GeoTransform>0,2,0,4,0,-2</GeoTransform>'
        '<VRTRasterBand dataType="Float32" band="1"><SimpleSource>'
        f"<SourceFilename>{source}</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>")
    return name


def test_a_remote_source_is_read_unless_the_job_is_offline(server):
    grid(PLANE, "--method tin --spacing 2", "local.tif")
    assert info(raster_of("local.tif", "near.tif"), "--offline")["points"] == 4
    remote = raster_of(f"{server.url}/local.tif", "disguised.tif")
    for command in (f"info {remote}", f"info {raster_of(remote, 'outer.vrt')}",
                    f"info {raster_of(f'/vsicurl/{server.url}/local.tif', 'ranges.vrt')}",
                    f"grid in.csv --mask {remote} -o o.tif", f"grid in.csv --covariate {remote} -o o.tif"):
        refused(f"scatgrid {command} --offline", 1, "needs the network", server.url)
    with pytest.raises(scatgrid.DataError, match="needs the network"):
        scatgrid.read(remote, offline=True)
    assert server.requests == []
    close(scatgrid.read(remote).values, [31, 33, 11, 13])
    assert server.requests


def test_layers_and_services_are_refused_too(server):
    link = {"type": "link", "properties": {"href": f"{server.url}/crs.wkt"}}
    point = {"type": "Feature", "geometry": {"type": "Point", "coordinates": [1, 2, 3]}, "properties": {}}
    collection = {"type": "FeatureCollection", "crs": link, "features": [point]}
    Path("linked.geojson").write_text(json.dumps(collection))
    Path("layer.vrt").write_text(f'<OGRVRTDataSource><OGRVRTLayer name="a"><SrcDataSource>{server.url}/a.json'
                                 "</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>")
    Path("tiles.xml").write_text(f'<GDAL_WMS><Service name="TMS"><ServerUrl>{server.url}/${{z}}.png</ServerUrl>'
                                 "</Service></GDAL_WMS>")
    for name in ("linked.geojson", "layer.vrt", "tiles.xml"):
        refused(f"scatgrid info {name} --offline", 1, "needs the network")
    assert server.requests == []
