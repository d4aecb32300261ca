import io
import struct
import zlib

import numpy as np
import pytest
from PIL import Image

from graphslope.errors import InputError

GREY = np.arange(30, dtype=np.uint8).reshape(5, 6)


def saved(image, kind="PNG", **options):
    file = io.BytesIO()
    np.save(file, image) if kind == "npy" else image.save(file, kind, **options)
    return file.getvalue()


def png(width, height, depth, colour):
    def chunk(body):
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    header = b"IHDR" + struct.pack(">IIBBBBB", width, height, depth, colour, 0, 0, 0)
    return b"\x89PNG\r\n\x1a\n" + chunk(header) + chunk(b"IDAT" + zlib.compress(bytes(9)))


def test_colours_are_signals_on_an_unlabelled_lattice(read):
    pixels = np.dstack([GREY, GREY + 1, GREY + 2, GREY + 3])
    for data in (saved(Image.fromarray(pixels)), saved(pixels, "npy")):
        problem = read("grid", data)
        assert (problem.names, problem.graph.labels) == (["red", "green", "blue"], None)
        assert (problem.picture.shape, problem.graph.n_edges) == ((5, 6), 49)
        np.testing.assert_equal(problem.values, np.arange(30) + np.arange(3)[:, None])
        np.testing.assert_equal(problem.picture.bands.alpha, GREY + 3)


def test_a_volume_is_one_signal(read):
    problem = read("grid", saved(np.asfortranarray(np.arange(24.0).reshape(2, 3, 4)), "npy"))
    assert (problem.values.tolist(), problem.graph.n_edges) == ([list(range(24))], 46)


@pytest.mark.parametrize("kind", ["PNG", "TIFF"])
def test_a_palette_gives_its_colours_unless_they_are_few(read, kind):
    image = Image.fromarray(np.arange(64, dtype=np.uint8).reshape(8, 8)).convert("P")
    image.putpalette(range(192))
    colours = read("grid", saved(image, kind)).values[:, :2]
    # Before 3.10, GDAL reads the 16-bit palettes that Pillow writes one level too low.
    np.testing.assert_allclose(colours, [[0, 3], [1, 4], [2, 5]], atol=int(kind == "TIFF"))
    with pytest.raises(InputError, match=r"of 8 colours.*classes are not measurements"):
        read("grid", saved(image.crop((0, 0, 8, 1)), kind))


def test_codes_in_solid_patches_draw_a_warning(read):
    codes = np.tile(np.repeat([11, 41, 82], 20), (5, 1))
    with pytest.warns(UserWarning, match="as a map of classes has"):
        read("grid", saved(codes, "npy"))


@pytest.mark.parametrize("kind", ["PNG", "TIFF"])
def test_an_image_is_turned_upright(read, kind):
    exif = Image.Exif()
    exif[274] = 6
    problem = read("grid", saved(Image.fromarray(GREY), kind, exif=exif))
    np.testing.assert_equal(problem.values.reshape(problem.picture.shape), np.rot90(GREY, -1))


def test_a_geotiffs_no_data_is_unobserved(read):
    data = saved(Image.fromarray(GREY.astype(np.float32)), "TIFF", tiffinfo={42113: "7"})
    assert np.flatnonzero(np.isnan(read("grid", data).values)).tolist() == [7]


STACK = saved(Image.fromarray(GREY), "PNG", save_all=True, append_images=[Image.fromarray(~GREY)])
REFUSED = [
    (png(1, 1, 16, 2), "16-bit colour"),
    (png(1, 1, 16, 4), "16-bit colour"),
    (png(8000, 8000, 8, 0), "limit of 50,000,000 pixels"),
    (png(10**5, 10**5, 8, 0), "limit of 50,000,000 pixels"),
    (png(9, 9, 8, 0)[:45], "cut short"),
    (STACK, "several frames"),
    (saved(Image.fromarray(GREY), "GIF"), "a GIF image"),
    (saved(np.zeros(4), "npy"), "the word path"),
    (saved(np.array([[1, np.inf]]), "npy"), r"at \[0, 1\] is not finite"),
    ("1,2\n3,4\n", "no PNG, TIFF"),
]


@pytest.mark.parametrize("data, cause", REFUSED, ids=[cause for _, cause in REFUSED])
def test_what_cannot_be_read_whole_is_refused_by_name(read, data, cause):
    with pytest.raises(InputError, match=cause):
        read("grid", data)
