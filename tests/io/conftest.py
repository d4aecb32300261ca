import io
import warnings

import numpy as np
import openpyxl
import pytest

from graphslope.io.estimate_output import check_estimate_output, write_estimate
from graphslope.io.sources import read_problem
from graphslope.results import Answer


@pytest.fixture
def write(tmp_path):
    """Save text or bytes under a name that says nothing of the format."""

    def write(content, name="file"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def read(write):
    """The problem of a graph's content, or the word for one, and a signal's content."""

    def read(graph, signal=None, **options):
        spec = graph if graph in ("path", "grid", "nearest") else write(graph, "graph")
        return read_problem(spec, None if signal is None else write(signal, "signal"), **options)

    return read


@pytest.fixture
def observed(read):
    """As `read`, but only what each vertex observes of the first signal."""

    def observed(*files, **options):
        problem = read(*files, **options)
        return dict(zip(problem.graph.labels, problem.values[0].tolist(), strict=True))

    return observed


@pytest.fixture
def give_back(tmp_path):
    """Write a problem's signals as their own estimate. Returns the path and the notes."""

    def give_back(problem, name, estimates=None):
        n = problem.graph.n_vertices
        rows = zip(
            problem.names,
            problem.values,
            problem.values if estimates is None else estimates,
            strict=True,
        )
        fits = [Answer(*row, np.arange(n) // 2, np.zeros(n, bool), 0, 0, 1.0) for row in rows]
        notes = check_estimate_output(tmp_path / name, problem)
        write_estimate(tmp_path / name, [(problem, fits)])
        return tmp_path / name, " ".join(notes)

    return give_back


@pytest.fixture
def workbook():
    """The bytes of a workbook, from the rows of each sheet."""

    def workbook(**sheets):
        book, file = openpyxl.Workbook(), io.BytesIO()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(file)
        return file.getvalue()

    return workbook


@pytest.fixture
def counties():
    """Two rows of three squares, of a kilometre each, in UTM."""
    import geopandas
    import shapely

    corners = [(425_000 + 1000 * x, 5_316_000 + 1000 * y) for y in range(2) for x in range(3)]
    columns = {
        "NAME": ["Zürich", "Bern", "Sion", "Chur", "Thun", "Zug"],
        "FIPS": [f"0{code}" for code in range(1001, 1007)],
        "deaths": [1, 0, 5, 2, 7, 3],
        "births": [100.5, 200, 300, 400, 500, 600],
    }
    shapes = [shapely.box(x, y, x + 1000, y + 1000) for x, y in corners]
    return geopandas.GeoDataFrame(columns, geometry=shapes, crs=32631)


@pytest.fixture
def save(tmp_path):
    """Save a GeoDataFrame in the format that the name says."""

    def save(frame, name="layer.gpkg", **options):
        with warnings.catch_warnings(action="ignore"):
            write = frame.to_parquet if name.endswith(".parquet") else frame.to_file
            write(tmp_path / name, **options)
        return tmp_path / name

    return save
