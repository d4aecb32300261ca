import gzip
import io
import pickle
import zipfile

import numpy as np
import pandas as pd
import pytest
import scipy.io

from graphslope.errors import InputError

FRAME = pd.DataFrame({"v": [1.5, 2.5]})


def saved(save, *arguments):
    file = io.BytesIO()
    save(file, *arguments)
    return file.getvalue()


def zipped(*names):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name in names:
            archive.writestr(name, "x")
    return file.getvalue()


FILES = {
    "PDF": b"%PDF-1.7\n%\xe2\xe3\xcf\xd3\n",
    "osm.pbf": b"\0\0\0\x0d\n\tOSMHeader\x18\x9c",
    "xls": b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1",
    "ods": zipped("mimetype", "content.xml"),
    "docx": zipped("[Content_Types].xml", "word/document.xml"),
    "RData": gzip.compress(b"RDX3\nX\n\0\0\0\x03\xfe"),
    "RDS": gzip.compress(b"X\n\0\0\0\x03\xfe"),
    "HDF5": b"\x89HDF\r\n\x1a\n\0",
    "SQLite": b"SQLite format 3\0\x10",
    "pickle": pickle.dumps(FRAME),
    "Stata": saved(FRAME.to_stata),
    "Feather": saved(FRAME.to_feather),
    "MATLAB": saved(scipy.io.savemat, {"v": [1.0]}),
    "npz": saved(np.savez, [1], [2]),
    "PNG": b"\x89PNG\r\n\x1a\n\0",
    "JSON": FRAME.to_json(),
    "a JSON": "[1.5, 2.5]",
    "Pajek": "*Vertices 2\n*Edges\n1 2\n",
    "DOT": "// made by us\ngraph G\n{\na -- b\n}\n",
    "UCINET": "dl n=2\ndata:\n0 1\n1 0\n",
    "not text": np.arange(100.0).tobytes(),
}


@pytest.mark.parametrize("kind", FILES)
def test_a_file_is_called_by_its_kind(read, kind):
    for files in ((FILES[kind], "1\n"), ("path", FILES[kind])):
        with pytest.raises(InputError, match=kind) as failure:
            read(*files)
        assert "encoding" not in str(failure.value)
