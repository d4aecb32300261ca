import io

import openpyxl
import pytest

from graphslope.io.problem import read_problem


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
