import numpy as np
import pytest
from PIL import Image, PngImagePlugin

from graphslope.errors import InputError
from graphslope.io.rasters.writing import check_picture_output, write_picture
from graphslope.io.sources import read_problem


def problem_of(array, folder):
    np.save(folder / "in.npy", array)
    return read_problem("grid", folder / "in.npy")


@pytest.mark.parametrize(
    "dtype, shape, suffix",
    [
        *((dtype, (5, 6), suffix) for dtype in ("?", "u1", "u2") for suffix in (".png", ".tif")),
        *((dtype, (5, 6), ".TIFF") for dtype in ("i1", "i2", "i4", "f4", ">u2", "u4", "i8", "f8")),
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
        assert problem.picture.bands.pixels.dtype.name == array.dtype.name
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
    assert (Image.open(tmp_path / "out.jpg").mode, again.picture.shape) == (mode, (5, 6))
    np.testing.assert_allclose(again.values, problem.values, atol=2)


@pytest.mark.parametrize(
    "dtype, shape, name, cause",
    [
        ("u2", (5, 6), "a.jpg", r"uint16 values; use \.png"),
        ("f8", (5, 6), "a.png", r"float64 values; use \.tif"),
        ("u1", (5, 6, 4), "a.jpg", "transparency"),
        ("u1", (5, 6, 7), "a.png", "a volume"),
    ],
)
def test_a_format_that_would_lose_something_is_refused(tmp_path, dtype, shape, name, cause):
    with pytest.raises(InputError, match=cause):
        check_picture_output(name, problem_of(np.zeros(shape, dtype), tmp_path).picture)


def test_a_png_keeps_its_gamma_text_and_transparent_grey(tmp_path):
    chunks = PngImagePlugin.PngInfo()
    chunks.add(b"gAMA", (100_000).to_bytes(4, "big"))
    chunks.add_text("Copyright", "me")
    grey = np.array([[5, 0, 700], [9, 8, 7]], np.uint16)
    Image.fromarray(grey).save(tmp_path / "in.png", pnginfo=chunks, transparency=0)
    problem = read_problem("grid", tmp_path / "in.png")
    write_picture(tmp_path / "out.png", problem.picture, [[0.2, 3, 700, 9, 8, 7]])
    with Image.open(tmp_path / "out.png") as image:
        assert image.info == {"gamma": 1.0, "Copyright": "me", "transparency": 0}
        assert np.asarray(image)[0].tolist() == [1, 0, 700]


def test_a_jpeg_keeps_its_exif_and_other_losses_are_named(tmp_path):
    exif = Image.Exif()
    exif.update({33432: "me", 274: 6})
    Image.new("L", (6, 5)).save(tmp_path / "in.jpg", exif=exif)
    (tmp_path / "in.jgw").write_text("1\n0\n0\n-1\n0\n0\n")
    problem = read_problem("grid", tmp_path / "in.jpg")
    write_picture(tmp_path / "out.jpg", problem.picture, problem.values)
    assert dict(Image.open(tmp_path / "out.jpg").getexif()) == {33432: "me"}
    (note,) = check_picture_output("out.tif", problem.picture)
    assert "in.jgw" in note and "metadata" in note
