import numpy as np
import pytest

from graphslope.errors import InputError

POINTS = [(10.5, 50.0), (11.0, 50.5), (12.5, 51.0), (10.0, 52.5)]


def readings(cells):
    return "stamp,v\n" + "".join(f'2025-06-0{k + 1},"{cell}"\n' for k, cell in enumerate(cells))


def points(header):
    return f"{header},v\n" + "".join(f"{x},{y},{k}\n" for k, (x, y) in enumerate(POINTS))


@pytest.mark.parametrize("form", ["{} °C", "{}%", "${}", "{} µg/m³", "{}ms", "{} s", "{} m3"])
def test_a_unit_that_the_column_shares_is_dropped(read, form):
    problem = read("path", readings([form.format(21.5), "", "0", *map(form.format, (3, 4, 5))]))
    np.testing.assert_equal(problem.values, [[21.5, np.nan, 0, 3, 4, 5]])
    assert "dropped the unit" in " ".join(problem.notes)


@pytest.mark.parametrize(
    "cells",
    [
        ["900 ms", "1.2 s"],
        ["900 ns", "1.2 us"],
        ["20 C", "70 F"],
        ["1 K", "2 K", "950"],
        ["1", "2", "3 K"],
    ],
)
def test_a_mixture_of_units_is_refused_as_one(read, cells):
    with pytest.raises(InputError, match=r"line \d, column 'v'.* unit.* one"):
        read("path", readings(cells), columns=["v"])


@pytest.mark.parametrize(
    ("header", "geographic"),
    [
        ("x_centroid,y_centroid", False),
        ("Centroid X µm,Centroid Y µm", False),
        ("Location_Center_X,Location_Center_Y", False),
        ("CenterX_global_px,CenterY_global_px", False),
        ("pxl_col_in_fullres,pxl_row_in_fullres", False),
        ("Easting (m),Northing (m)", False),
        ("decimalLongitude,decimalLatitude", True),
        ("Longitude (x),Latitude (y)", True),
        ("station_lng,station_lat", True),
        ("LONG_WGS84,LAT_WGS84", True),
    ],
)
def test_the_usual_names_are_coordinates(read, header, geographic):
    problem = read("nearest", points(header), neighbours=2)
    assert (problem.names, problem.graph.geographic) == (["v"], geographic)
    np.testing.assert_array_equal(problem.graph.coordinates, POINTS)


def test_other_names_need_the_option(read):
    for header in ("accel_x,accel_y", "x1,y1"):
        with pytest.raises(InputError, match="--coordinates"):
            read("nearest", points(header))
    problem = read("nearest", points("across,up"), coordinates=["across", "up"], neighbours=2)
    assert problem.names == ["v"]
    np.testing.assert_array_equal(problem.graph.coordinates, POINTS)
    swapped = read("nearest", points("lon,lat"), coordinates=["lat", "lon"], neighbours=2)
    np.testing.assert_array_equal(swapped.graph.coordinates, POINTS)
    for graph in ("nearest", "path", "0,1\n1,2\n2,3\n"):
        with pytest.raises(InputError, match="east"):
            read(graph, points("x,y"), coordinates=["east", "y"], id_column="none")


def test_a_series_may_measure_a_position(read):
    assert read("path", points("pos_x,pos_y"), time=["none"]).names[-2:] == ["pos_y", "v"]


def test_a_row_of_totals_is_no_point(read):
    with pytest.raises(InputError, match=r"line 4, .* totals"):
        read("nearest", "name,x,y,v\na,0,1,2\nb,1,2,3\nTotal,1,3,5\n")
