import numpy as np
import pytest
from PIL import Image

from graphslope.errors import InputError
from graphslope.io.problem import read_problem
from graphslope.io.rasters.writing import check_picture_output, write_picture


def problem_of(array, folder):
    np.save(folder / "in.npy", array)
    return read_problem("grid", folder / "in.npy")


@pytest.mark.parametrize(
    "dtype, shape, suffix",
    [
        *((dtype, (5, 6), suffix) for dtype in ("?", "u1", "u2") for suffix in (".png", ".tif")),
        *((dtype, (5, 6), ".TIFF") for dtype in ("i1", "i2", "i4", "f4", ">u2")),
        *(("u1", (5, 6, channels), suffix) for channels in (3, 4) for suffix in (".png", ".tif")),
        ("f8", (5, 6, 3), ".npy"),
        ("i8", (2, 3, 4), ".NPY"),
    ],
)
def test_a_picture_comes_back_at_its_own_depth(tmp_path, dtype, shape, suffix):
    array = np.random.default_rng(0).integers(-70_000, 70_000, shape)
    array = array > 0 if dtype == "?" else array.astype(dtype)
    problem = problem_of(array, tmp_path)
    for name in ("first", "second"):
        path = tmp_path / f"{name}{suffix}"
        write_picture(path, problem.picture, problem.values)
        problem = read_problem("grid", path)
        assert problem.picture.dtype.name == array.dtype.name
    write_picture(tmp_path / "last.npy", problem.picture, problem.values)
    np.testing.assert_array_equal(np.load(tmp_path / "last.npy"), array)


def test_estimates_are_rounded_and_clipped(tmp_path):
    picture = problem_of(np.zeros((2, 2), np.uint8), tmp_path).picture
    write_picture(tmp_path / "out.png", picture, [[-3, 1.4, 1.6, 300]])
    assert np.asarray(Image.open(tmp_path / "out.png")).tolist() == [[0, 1], [2, 255]]


@pytest.mark.parametrize("mode", ["L", "RGB", "CMYK"])
def test_a_jpeg_keeps_its_mode(tmp_path, mode):
    Image.new(mode, (6, 5), "#804020").save(tmp_path / "in.jpg")
    problem = read_problem("grid", tmp_path / "in.jpg")
    write_picture(tmp_path / "out.jpg", problem.picture, problem.values)
    again = read_problem("grid", tmp_path / "out.jpg")
    assert (again.picture.mode, again.picture.shape) == (mode, (5, 6))
    np.testing.assert_allclose(again.values, problem.values, atol=2)


def test_a_geotiff_stays_on_the_map(tmp_path):
    tags = {33550: (30.0, 30.0, 0.0), 34735: (1, 1, 0, 1, 3072, 0, 1, 32631), 42113: "-9"}
    Image.new("F", (3, 2)).save(tmp_path / "in.tif", tiffinfo=tags)
    picture = read_problem("grid", tmp_path / "in.tif").picture
    write_picture(tmp_path / "out.tif", picture, [[np.nan, 1, 2, 3, 4, 5]])
    with Image.open(tmp_path / "out.tif") as image:
        assert ({tag: image.tag_v2[tag] for tag in tags}, image.getpixel((0, 0))) == (tags, -9)


@pytest.mark.parametrize(
    "dtype, shape, name, cause",
    [
        ("u2", (5, 6), "a.jpg", r"uint16 values; use \.png"),
        ("f8", (5, 6), "a.tif", r"float64 values; use \.npy"),
        ("u1", (5, 6, 4), "a.jpg", "transparency"),
        ("u1", (5, 6, 7), "a.png", "a volume"),
    ],
)
def test_a_format_that_would_lose_something_is_refused(tmp_path, dtype, shape, name, cause):
    with pytest.raises(InputError, match=cause):
        check_picture_output(name, problem_of(np.zeros(shape, dtype), tmp_path).picture)
