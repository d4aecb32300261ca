"""TIFFs that tifffile or rasterio wrote, read by us, written back, and read by them again."""

import socket
import struct

import numpy as np
import pytest
import rasterio
import tifffile
from rasterio.control import GroundControlPoint
from rasterio.rpc import RPC

from graphslope.cli import main
from graphslope.errors import InputError
from graphslope.io.inputs import source_files
from graphslope.io.sources import read_problem

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
TYPES = ["u1", "i1", "u2", "i2", "u4", "i4", "f4", "f8"]
PLACE = {"crs": "EPSG:32633", "transform": rasterio.Affine(30, 0, 5e5, 0, -30, 5e6)}
KEPT = ("crs", "transform", "dtypes", "scales", "offsets", "units", "descriptions", "nodatavals")
RAMP = np.arange(1, 49, dtype=np.uint8).reshape(6, 8)


def numbers(rng, shape):
    kind = np.dtype(rng.choice(TYPES))
    if kind.kind == "f":
        return rng.normal(0, 100, shape).astype(kind)
    return rng.integers(np.iinfo(kind).min + 1, np.iinfo(kind).max, shape, kind)


@pytest.fixture
def geotiff(tmp_path):
    def geotiff(array, finish=lambda file: None, **profile):
        array = array.reshape(-1, *array.shape[-2:])
        size = dict(zip(("count", "height", "width"), array.shape, strict=True))
        profile = PLACE | size | {"dtype": array.dtype} | profile
        with rasterio.open(tmp_path / "in.tif", "w", "GTiff", **profile) as file:
            file.write(array)
            finish(file)
        return tmp_path / "in.tif"

    return geotiff


@pytest.mark.parametrize("seed", range(40))
def test_any_layout_of_a_tiff_comes_back_unchanged(tmp_path, give_back, seed):
    rng = np.random.default_rng(seed)
    array = numbers(rng, (*[rng.integers(2, 7)] * (seed % 2), *rng.integers(5, 40, 2)))
    layout = {
        "byteorder": rng.choice(["<", ">"]),
        "bigtiff": rng.random() < 0.5,
        "compression": rng.choice([None, "zlib"]),
        "tile": (16, 16) if rng.random() < 0.5 else None,
        "photometric": rng.choice(["minisblack", "miniswhite"]),
    }
    tifffile.imwrite(tmp_path / "in.tif", array, **layout)
    problem = read_problem("grid", tmp_path / "in.tif")
    np.testing.assert_array_equal(problem.values.reshape(problem.picture.shape), array)
    path, notes = give_back(problem, "out.tif")
    with tifffile.TiffFile(path) as file:
        np.testing.assert_array_equal(file.asarray(), array, strict=True)
        assert (file.pages[0].photometric.name.lower(), notes) == (layout["photometric"], "")


@pytest.mark.parametrize("seed", range(40))
def test_a_geotiff_keeps_its_bands_gaps_scale_and_place(geotiff, give_back, seed):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(1, 6))
    array, outside = numbers(rng, (count, 9, 12)), np.tri(9, 12, -4, bool)
    has_mask = seed % 2
    gap = np.iinfo(array.dtype).min if array.dtype.kind != "f" else rng.choice([-9999, np.nan])
    array[:, outside] = gap
    scales, offsets = rng.uniform(0.01, 3, count).round(3), rng.integers(-300, 300, count)

    def finish(file):
        file.scales, file.offsets, file.units = scales, offsets, ["K"] * count
        file.descriptions = [f"day {i}" for i in range(count)]
        file.update_tags(source="ours")
        file.update_tags(1, STATISTICS_MEAN="1", sensor="a")
        if has_mask:
            file.write_mask(~outside)

    layout = {"interleave": rng.choice(["band", "pixel"]), "photometric": "MINISBLACK"}
    source = geotiff(array, finish, nodata=None if has_mask else gap, **layout)
    problem = read_problem("grid", source)
    physical = np.where(outside, np.nan, array * scales[:, None, None] + offsets[:, None, None])
    np.testing.assert_allclose(problem.values.reshape(array.shape), physical)
    assert problem.names == (["value"] if count == 1 else [f"day {i}" for i in range(count)])
    path, _ = give_back(problem, "out.tif", np.nan_to_num(problem.values))
    with rasterio.open(source) as old, rasterio.open(path) as new:
        for name in KEPT:
            np.testing.assert_equal(getattr(new, name), getattr(old, name))
        np.testing.assert_allclose(new.read(), array, rtol=1e-10, atol=1e-10)
        np.testing.assert_array_equal(new.read_masks(), old.read_masks())
        assert (new.tags(), new.tags(1)) == (old.tags(), {"sensor": "a"})


@pytest.mark.filterwarnings("error::UserWarning:graphslope")
@pytest.mark.parametrize("command", ["segment", "denoise --estimator lasso"])
def test_the_outside_stays_empty_and_holes_are_filled(geotiff, tmp_path, command):
    array = np.random.default_rng(0).normal(100, 3, (12, 12)).astype(np.int16)
    array[:, :3] = array[6, 7] = -32768
    path, out = geotiff(array, nodata=-32768), tmp_path / "out.tif"
    assert main([*command.split(), "grid", str(path), "-o", str(out)]) == 0
    back = tifffile.imread(out)
    assert (back[:, :3] == -32768).all()
    assert np.abs(back[:, 3:] - 100).max() < 10
    assert read_problem("grid", path).graph.n_edges == 12 * 8 + 11 * 9


@pytest.mark.parametrize(
    "kind, gap, near",
    [("i2", 0, -0.2), ("u1", 0, -3), ("u1", 255, 300), ("f4", -9, -9), ("f4", 0, 0)],
)
def test_no_estimate_is_written_as_no_data(geotiff, give_back, kind, gap, near):
    problem = read_problem("grid", geotiff(RAMP.astype(kind), nodata=gap))
    with rasterio.open(give_back(problem, "out.tif", np.full((1, 48), near))[0]) as file:
        assert file.read_masks().all()
        assert np.abs(file.read().astype(float) - gap).max() <= 1


@pytest.mark.filterwarnings("ignore:.*map of classes")
def test_a_palettes_no_data_is_a_number_and_not_a_colour(geotiff, give_back):
    palette = {0: (255, 0, 0), 1: (9, 9, 9), 2: (128, 128, 128)}
    classes = np.repeat(np.arange(3, dtype=np.uint8), 16).reshape(6, 8)
    path = geotiff(classes, lambda f: f.write_colormap(1, palette), nodata=0, photometric="palette")
    problem = read_problem("grid", path)
    np.testing.assert_equal(problem.values[:, ::16].T, [[np.nan], [9], [128]])
    with rasterio.open(give_back(problem, "out.tif")[0]) as file:
        np.testing.assert_equal(file.dataset_mask() > 0, classes > 0)


def test_tiles_that_are_left_out_are_missing(geotiff):
    array = np.full((16, 32), 99.5, np.float32)
    array[:, 16:] = -9999
    tiles = {"tiled": True, "blockxsize": 16, "blockysize": 16, "sparse_ok": True}
    values = read_problem("grid", geotiff(array, nodata=-9999, **tiles)).values
    np.testing.assert_equal(values.reshape(16, 32), np.where(array < 0, np.nan, array))


@pytest.mark.parametrize(
    "shape, axes, more, names",
    [
        ((5, 6, 8), "ZYX", {"imagej": True, "truncate": True, "byteorder": ">"}, 1),
        ((5, 2, 6, 8), "ZCYX", {"imagej": True}, 2),
        ((2, 6, 8), "CYX", {"imagej": True}, 2),
        ((5, 2, 6, 8), "TCYX", {"ome": True}, 2),
        ((6, 8, 3), "YXS", {"photometric": "rgb"}, 3),
        ((5, 6, 8, 3), "ZYXS", {"photometric": "rgb"}, 3),
    ],
)
def test_frames_are_a_volume_and_channels_are_signals(
    tmp_path, give_back, shape, axes, more, names
):
    array = np.random.default_rng(0).integers(0, 60_000, shape, np.uint16)
    about = {"metadata": {"axes": axes}, "resolution": (2, 2)}
    tifffile.imwrite(tmp_path / "in.tif", array, **about, **more)
    problem = read_problem("grid", tmp_path / "in.tif")
    channel = max(axes.find("C"), axes.find("S"))
    expected = array if channel < 0 else np.moveaxis(array, channel, 0)
    np.testing.assert_equal(problem.values, expected.reshape(names, -1))
    with tifffile.TiffFile(give_back(problem, "out.tif")[0]) as file:
        np.testing.assert_equal(file.asarray(), array)
        assert (file.series[0].axes, file.pages[0].resolution) == (axes, (2, 2))


@pytest.mark.parametrize("photometric, more", [("separated", ()), ("rgb", ["unassalpha"])])
def test_inks_and_alpha_stay_what_they_are(tmp_path, give_back, photometric, more):
    array = np.dstack([RAMP, RAMP + 1, RAMP + 2, RAMP - 1])
    tifffile.imwrite(tmp_path / "in.tif", array, photometric=photometric, extrasamples=more)
    problem = read_problem("grid", tmp_path / "in.tif")
    assert np.isnan(problem.values[0, 0]) == bool(more)
    with tifffile.TiffFile(give_back(problem, "out.tif")[0]) as file:
        np.testing.assert_equal(file.asarray(), array)
        assert file.pages[0].photometric.name.lower() == photometric


@pytest.mark.parametrize(
    "profile",
    [
        {"profile": "BASELINE", "tfw": True},
        {"crs": "+proj=ob_tran +o_proj=longlat +o_lat_p=39.25 +lon_0=18 +R=6371229"},
        {"transform": None, "gcps": [GroundControlPoint(i, i * i, i, 9 - i) for i in range(3)]},
    ],
)
def test_a_place_is_kept_however_it_is_stored(geotiff, give_back, profile):
    source = geotiff(RAMP, **profile)
    assert set(source_files(source)) == set(source.parent.iterdir())
    problem = read_problem("grid", source)
    with rasterio.open(source) as old, rasterio.open(give_back(problem, "out.tif")[0]) as new:
        assert old.crs or old.gcps[0]
        assert (new.crs, new.transform, len(new.gcps[0])) == (
            old.crs,
            old.transform,
            len(old.gcps[0]),
        )
    assert "the place on the map" in give_back(problem, "out.png")[1]


def test_an_old_pictures_side_files_go(geotiff, give_back, tmp_path):
    problem = read_problem("grid", geotiff(RAMP))
    for ending in ("tif.ovr", "tif.aux.xml", "tif.msk", "tif", "tfw", "png", "tab"):
        (tmp_path / f"out.{ending}").touch()
    give_back(problem, "out.tif")
    assert {path.name for path in tmp_path.glob("out*")} == {"out.tif", "out.png", "out.tab"}


@pytest.mark.parametrize(
    "files", ["bmp wld", "bmp wld tif", "wld", "tiff tfw", "tiff tfw tif", "ntf RPB tif"]
)
def test_another_pictures_side_files_stay(geotiff, give_back, write, files):
    others = [write("1", f"scan.{ending}") for ending in files.split()]
    assert (
        "may be another picture's" in give_back(read_problem("grid", geotiff(RAMP)), "scan.tif")[1]
    )
    assert all(file.exists() for file in others)


@pytest.mark.parametrize("crs", [rasterio.CRS(), "EPSG:4326"])
@pytest.mark.parametrize("anchor", ["Area", "Point"])
@pytest.mark.parametrize("has_points", [False, True])
def test_tie_points_are_stored_as_they_were(geotiff, give_back, crs, anchor, has_points):
    points = [GroundControlPoint(i, i * i, i, 9 - i) for i in range(3)]
    place = {"transform": None, "gcps": points} if has_points else {}
    source = geotiff(RAMP, lambda file: file.update_tags(AREA_OR_POINT=anchor), crs=crs, **place)
    out, _ = give_back(read_problem("grid", source), "out.tif")
    with tifffile.TiffFile(source) as old, tifffile.TiffFile(out) as new:
        assert new.pages[0].tags[33922].value == old.pages[0].tags[33922].value
        assert (new.geotiff_metadata or {}).items() >= (old.geotiff_metadata or {}).items()


@pytest.mark.parametrize("option", ["RPB", "RPCTXT"])
def test_a_sensor_model_in_a_side_file_is_kept(geotiff, give_back, tmp_path, option):
    one, x, y = np.eye(20)[:3].tolist()
    model = RPC(1, 1, 2, 1, one, x, 10, 10, 3, 1, one, y, 10, 10)
    place = {"crs": None, "transform": None, "rpcs": model}
    source = geotiff(RAMP, **place, PROFILE="BASELINE", **{option: "YES"})
    (tmp_path / "in.tif.aux.xml").unlink(missing_ok=True)
    with rasterio.open(give_back(read_problem("grid", source), "out.tif")[0]) as file:
        assert (file.rpcs.lat_off, file.rpcs.long_off, file.rpcs.samp_num_coeff) == (2, 3, y)


def test_a_place_in_mapinfos_file_is_kept_and_one_unread_is_named(give_back, write, tmp_path):
    tifffile.imwrite(tmp_path / "in.tif", RAMP)
    write("", "in.aux")
    write(
        '!table\n!version 300\n\nDefinition Table\n File "in.tif"\n Type "RASTER"\n'
        ' (100,50) (0,0) Label "1",\n (180,50) (8,0) Label "2",\n (100,-10) (0,6) Label "3"\n',
        "in.tab",
    )
    out, notes = give_back(read_problem("grid", tmp_path / "in.tif"), "out.tif")
    with rasterio.open(out) as file:
        np.testing.assert_allclose(file.bounds, (100, -10, 180, 50))
    assert "any place in in.aux" in notes


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_side_files_may_have_a_byte_order_mark(give_back, write, tmp_path, encoding):
    tifffile.imwrite(tmp_path / "in.tif", RAMP)
    write("10\n0\n0\n-10\n105\n45\n".encode(encoding), "in.tfw")
    write(
        f'<?xml version="1.0"?>\n{of_bands("<Scale>0.5</Scale>")}'.encode(encoding),
        "in.tif.aux.xml",
    )
    with rasterio.open(give_back(read_problem("grid", tmp_path / "in.tif"), "out.tif")[0]) as file:
        assert (file.bounds, file.scales) == ((100, -10, 180, 50), (0.5,))


def test_a_damaged_side_file_is_named(give_back, write, tmp_path):
    tifffile.imwrite(tmp_path / "in.tif", RAMP)
    write("10\n0\n0\n", "in.tfw")
    assert "any place in in.tfw" in give_back(read_problem("grid", tmp_path / "in.tif"), "o.tif")[1]
    write(of_bands("<Scale>0.5</Scale>")[:-5], "in.tif.aux.xml")
    with pytest.raises(InputError, match=r"aux\.xml is damaged"):
        read_problem("grid", tmp_path / "in.tif")


def of_bands(*texts):
    bands = (f'<PAMRasterBand band="{i}">{text}</PAMRasterBand>' for i, text in enumerate(texts, 1))
    return f"<PAMDataset>{''.join(bands)}</PAMDataset>"


@pytest.mark.parametrize("first", [-1, None])
def test_each_bands_no_data_stays_no_data(geotiff, give_back, write, first):
    array = np.stack([RAMP, RAMP]).astype(np.int16)
    array[0, 0], array[1, -1] = -1, -2
    source = geotiff(array)
    codes = (f"<NoDataValue>{code}</NoDataValue>" if code else "" for code in (first, -2))
    write(of_bands(*codes), "in.tif.aux.xml")
    out, notes = give_back(read_problem("grid", source), "out.tif")
    with rasterio.open(source) as old, rasterio.open(out) as new:
        assert new.read(masked=True).tolist() == old.read(masked=True).tolist()
    assert "each band's own no-data value" in notes


def test_no_data_counts_beside_a_mask(geotiff):
    source = geotiff(RAMP, lambda file: file.write_mask(RAMP != 2), nodata=1)
    assert np.flatnonzero(np.isnan(read_problem("grid", source).values)).tolist() == [0, 1]


def test_each_page_has_its_own_scale_no_data_and_place(geotiff, give_back):
    for k in (1, 2, 3):

        def finish(file, k=k):
            file.scales, file.offsets = [1 / k], [k]

        stored = np.where(RAMP == 1, -k, (RAMP.astype(np.int16) - k) * k).astype(np.int16)
        stored[0, 1:3] = 100
        place = {"transform": rasterio.Affine(k, 0, 5e5, 0, -k, 5e6)}
        source = geotiff(stored, finish, nodata=-k, append_subdataset=k > 1, **place)
    problem = read_problem("grid", source)
    np.testing.assert_allclose(problem.values.reshape(3, -1)[:, 3:], [RAMP.ravel()[3:]] * 3)
    out, _ = give_back(problem, "out.tif")
    for page in (1, 2, 3):
        with (
            rasterio.open(f"GTIFF_DIR:{page}:{source}") as old,
            rasterio.open(f"GTIFF_DIR:{page}:{out}") as new,
        ):
            assert (new.scales, new.offsets, new.res) == (old.scales, old.offsets, old.res)
            assert new.read(masked=True).tolist() == old.read(masked=True).tolist()


def test_pages_are_found_without_passing_the_earlier_ones(tmp_path, monkeypatch):
    tifffile.imwrite(tmp_path / "in.tif", np.zeros((9, 6, 8), np.uint8))
    names, open_raster = [], rasterio.open
    monkeypatch.setattr(
        rasterio, "open", lambda name, **k: names.append(name) or open_raster(name, **k)
    )
    read_problem("grid", tmp_path / "in.tif")
    with tifffile.TiffFile(tmp_path / "in.tif") as file:
        expected = [["GTIFF_DIR", "off", str(page.offset)] for page in file.pages[1:]]
    assert [name.split(":")[:3] for name in names[-8:]] == expected


@pytest.mark.parametrize("marked_by", ["palette", "names", "layer type"])
def test_classes_are_refused(geotiff, write, marked_by):
    def finish(file):
        if marked_by == "palette":
            file.write_colormap(1, {i: (i, 0, 9) for i in range(49)})
        elif marked_by == "layer type":
            file.update_tags(1, LAYER_TYPE="thematic")

    source = geotiff(RAMP, finish)
    if marked_by == "names":
        write(of_bands("<CategoryNames><Category>ice</Category></CategoryNames>"), "in.tif.aux.xml")
    with pytest.raises(InputError, match="classes are not measurements"):
        read_problem("grid", source)


def test_a_tiff_leads_to_no_other_address(geotiff, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"/vsicurl/http://127.0.0.1:{server.getsockname()[1]}/a.tif"
        link = f'<Metadata domain="OVERVIEWS"><MDI key="OVERVIEW_FILE">{url}</MDI></Metadata>'
        path = geotiff(RAMP)
        for ending, text, cause in [
            ("aux.xml", f"<PAMDataset>{link}</PAMDataset>", "is not followed"),
            ("msk", f"<VRTDataset><SourceFilename>{url}</SourceFilename>", "not a plain TIFF"),
        ]:
            (tmp_path / f"in.tif.{ending}").write_text(text)
            with rasterio.Env(GDAL_HTTP_TIMEOUT=1), pytest.raises(InputError, match=cause):
                read_problem("grid", path)
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def declaring(width, height, bands=1, frames=1):
    text = f"ImageJ=1\nimages={frames}\n".encode().ljust(40, b"\0")
    tags = {256: width, 257: height, 258: 8, 262: 1, 270: 8, 273: 8, 277: bands, 279: 40}
    entries = (
        struct.pack("<HHII", t, *((2, 40) if t == 270 else (4, 1)), v) for t, v in tags.items()
    )
    return b"II*\0\x30\0\0\0" + text + struct.pack("<H", len(tags)) + b"".join(entries) + bytes(4)


@pytest.mark.parametrize(
    "sizes, cause",
    [
        ((10**5, 10**5), "limit of 50,000,000 pixels"),
        ((5000, 5000, 9), "limit of 100,000,000 cells"),
        ((4, 4, 1, 10**8), "limit of 50,000,000 pixels"),
        ((4, 4, 1, 100), "only the first can be read"),
        ((400, 400), "cut short"),
    ],
)
def test_declared_sizes_are_checked_first(read, sizes, cause):
    with pytest.raises(InputError, match=cause):
        read("grid", declaring(*sizes))


def test_what_is_no_volume_is_refused_by_name(tmp_path):
    path = tmp_path / "in.tif"
    tifffile.imwrite(path, np.zeros((2, 5, 6, 8), np.uint8), imagej=True, metadata={"axes": "TZYX"})
    with pytest.raises(InputError, match="several axes"):
        read_problem("grid", path)
    tifffile.imwrite(path, RAMP)
    tifffile.imwrite(path, RAMP[:3], append=True)
    with pytest.raises(InputError, match="differ in size"):
        read_problem("grid", path)
