"""Explain why a file cannot be read: name its unsupported format, or say that it is damaged."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from graphslope.errors import InputError

_EXPORT = "save its table as CSV or Parquet"
_UNPACK = "unpack it first"
_AS_ARRAY = "save its values as .npy, or its table as CSV"
_AS_GRAPH = "save it as GraphML or an edge list"
_AS_LAYER = "save it as GeoPackage or GeoJSON"

# Each is a pattern for the file's first bytes, what to call it, and what to do.
_BINARY = (
    (rb"%PDF-\d", "a PDF document", _EXPORT),
    (rb"\{\\rtf", "an RTF document", "save it as plain text"),
    (rb"\xd0\xcf\x11\xe0", "an old (.xls, .doc) or locked Office file", "save it as xlsx or CSV"),
    (rb"\0\0\0.\n\tOSMHeader", "an .osm.pbf file", "convert it to .osm, as `osmium cat` does"),
    (rb"\xff\xe0\x04o5m", "an .o5m file", "convert it to .osm, as `osmium cat` does"),
    (rb"RD[XAB][23]\n", "an RData file", _EXPORT),
    (rb"[XB]\n\0\0\0[\x02\x03]", "an RDS file, of R data", _EXPORT),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB file", _AS_ARRAY),
    (rb"\x89HDF\r\n", "an HDF5 or NetCDF file", _AS_ARRAY),
    (rb"CDF[\x01\x02\x05]", "a NetCDF file", _AS_ARRAY),
    (rb"\x80[\x02-\x05]|\([dl]p0\n|c[\w.]+\n\w+\np0\n", "a Python pickle", _EXPORT),
    (rb"SQLite format 3\0", "an SQLite database", _EXPORT),
    (rb"\0\x01\0\0Standard (Jet|ACE)", "an Access database", _EXPORT),
    (rb".{8}DUCK.\0\0\0", "a DuckDB database", _EXPORT),
    (rb"<stata_dta>|[\x6e-\x73][\x01\x02]\x01", "a Stata file", _EXPORT),
    (rb"\$FL[23]@", "an SPSS file", _EXPORT),
    (rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}", "a SAS file", _EXPORT),
    (rb"ARROW1\0|FEA1\0|\xff{4}..\0\0", "a Feather (Arrow) file", _EXPORT),
    (rb"ORC[\0-\x08\n\x11].{0,60}\0", "an ORC file", _EXPORT),
    (rb"Obj\x01", "an Avro file", _EXPORT),
    (rb"\xe2\x9b\xbe gt", "a graph-tool file", _AS_GRAPH),
    (rb"[^\n\0]+;[^\n\0]+\n.{2,3}\0.{1,3}\0\0", "an ArcGIS .swm file", "convert it to a table"),
    (rb"fgb\x03", "a FlatGeobuf file", _AS_LAYER),
    (rb"\x26\xfc\x8f\x88", "a bigWig file", "convert it to bedGraph"),
    (rb"BAM\x01", "a BAM file", "save its coverage as bedGraph"),
    (rb".{128}DICM", "a DICOM image", _AS_ARRAY),
    (rb".{344}n[+i]1\0", "a NIfTI image", _AS_ARRAY),
    (rb"SIMPLE  = ", "a FITS image", _AS_ARRAY),
    (rb"\x89PNG\r\n", "a PNG image", "give the word grid as its graph"),
    (rb"\xff\xd8\xff", "a JPEG image", "give the word grid as its graph"),
    (rb"II[*+]\0|MM\0[*+]", "a TIFF image", "give the word grid as its graph"),
    (rb"GIF8[79]a", "a GIF image", "save it as PNG"),
    (rb"BM.{4}\0{4}", "a BMP image", "save it as PNG"),
    (rb"RIFF.{4}WEBP", "a WebP image", "save it as PNG"),
    (rb"RIFF.{4}WAVE", "a WAV recording", _AS_ARRAY),
    (rb"\0\0\0.ftyp", "a HEIC or AVIF image, or a video", "save it as PNG"),
    (rb"7z\xbc\xaf", "a 7z archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard archive", _UNPACK),
    (rb"\x04\x22\x4d\x18", "an LZ4 archive", _UNPACK),
    (rb".{257}ustar[ \0]", "a tar archive", _UNPACK),
    (rb"\x1f\x8b|PK\x03\x04|\xfd7zXZ", "an archive within an archive", _UNPACK),
)
# Here the pattern matches the name of a member of a zip.
_ZIPPED = (
    (r"word/document\.xml", "a Word document (.docx)", _EXPORT),
    (r"ppt/presentation\.xml", "a PowerPoint file (.pptx)", _EXPORT),
    (r"xl/workbook\.bin", "a binary workbook (.xlsb)", "save it as xlsx or CSV"),
    (r"content\.xml", "an OpenDocument file (.ods, .odt)", "save it as xlsx or CSV"),
    (r"Index/Document\.iwa", "a Numbers file", "save it as xlsx or CSV"),
    (r"Project_xml", "a Gephi project", "export it as GEXF"),
    (r".*\.kml", "a KMZ file", _AS_LAYER),
    (r".*\.gdbtable", "a file geodatabase", _AS_LAYER),
    (r".*/data\.pkl", "a PyTorch pickle", _AS_ARRAY),
    (r".*\.npy", "a NumPy .npz archive", "save one array as .npy, or a graph as Matrix Market"),
)
# Here the pattern matches the start of a text that could be misread as a table.
_TEXT = (
    (r'\s*\{(?=.*"type"\s*:\s*"Topology")', "a TopoJSON file", _AS_LAYER),
    (r'\s*(\{\s*"|\[\s*[\[{]|\[[^\]]*,[^\]]*\]\s*\Z|\[\s*-?\d[^\]]*\Z)', "a JSON file", None),
    (
        r"(?:\s*+(?://[^\n]*+|/\*.*?\*/))*+\s*(strict\s+)?(di)?graph\b[^\n,;]*\s*\{",
        "a Graphviz DOT file",
        _AS_GRAPH,
    ),
    (r"(?i)(\s*+%[^\n]*+)*+\s*\*(vertices|network)\b", "a Pajek file", _AS_GRAPH),
    (r"(?i)\s*dl[\s,]+n[rc]?\s*=", "a UCINET DL file", _AS_GRAPH),
    (r"(?i)\s*nodedef>", "a GDF file", _AS_GRAPH),
    (r"\s*\(tlp ", "a Tulip file", _AS_GRAPH),
    (r"(#[^\n]*\n)*+LEDA\.GRAPH", "a LEDA file", _AS_GRAPH),
    (r"(?i)(\s*+%[^\n]*+)*+\s*@relation\b", "an ARFF file", _EXPORT),
    (r"(?i)ncols\s+\d+\s+nrows\b", "an ESRI ASCII grid", "save it as TIFF"),
    (r"(track[^\n]*\n)?(fixed|variable)Step\b", "a wiggle file", "convert it to bedGraph"),
    (r"version https://git-lfs", "a Git LFS pointer", "fetch the file with `git lfs pull`"),
    (r"(?i)\s*<(!doctype html|html|table)\b", "an HTML page", None),
    (r"\s*<(\?xml[^>]*>\s*<)?kml\b", "a KML file", _AS_LAYER),
    (r"\s*<(\?xml[^>]*>\s*<)?OGRVRT", "a VRT file, which points to other files", _AS_LAYER),
)


def refuse_unsupported_bytes(data: bytes, source: str) -> None:
    """Raise an InputError if `data` starts like a known binary format that is not read here."""
    for pattern, kind, advice in _BINARY:
        if re.match(pattern, data[:512], re.DOTALL):
            raise InputError(f"{source} is {kind}; {advice}")


def refuse_unsupported_zip(members: list[str], source: str) -> None:
    """Raise an InputError if a zip's `members` show it to be a known format that is not read."""
    for pattern, kind, advice in _ZIPPED:
        if any(re.fullmatch(pattern, name) for name in members):
            raise InputError(f"{source} is {kind}; {advice}")


def refuse_unsupported_text(text: str, source: str, *, wants_graph: bool) -> None:
    """Raise an InputError if `text` starts like a known text format that is not read here."""
    for pattern, kind, advice in _TEXT:
        if re.match(pattern, text[:10_000], re.DOTALL):
            advice = advice or (_AS_GRAPH if wants_graph else _EXPORT)
            raise InputError(f"{source} is {kind}; {advice}")


@contextmanager
def reading(source: str, format_name: str) -> Iterator[None]:
    """Turn any exception that a library raises on a damaged file into a clear InputError."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except Exception:
        raise InputError(
            f"{source} is not readable as {format_name}: it is damaged or cut short"
        ) from None
