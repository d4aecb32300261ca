import bz2
import gzip
import io
import lzma
import zipfile

import pytest

from graphslope.errors import InputError
from graphslope.io import text
from graphslope.io.text import read_text

TEXT = "id,value\nZürich,1\nGenève,2\n"


def zipped(data, names=("a.csv",)):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, data)
    return packed.getvalue()


PACKERS = [gzip.compress, bz2.compress, lzma.compress, zipped]


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_is_recognised(write, encoding, mark):
    assert read_text(write((mark + TEXT).encode(encoding))) == TEXT


@pytest.mark.parametrize("old, new", [("\n", "\r\n"), ("\n", "\r"), ("ü", "u\u0308")])
def test_line_ends_and_accents_have_one_form(write, old, new):
    assert read_text(write(TEXT.replace(old, new))) == TEXT


def test_cp1252_is_never_a_silent_guess(write):
    path, notes = write(TEXT.encode("cp1252")), []
    assert read_text(path, notes=notes) == TEXT
    assert "line 2" in notes[0] and "cp1252" in notes[0]
    with pytest.raises(InputError, match="line 2: byte 0xfc is not UTF-8"):
        read_text(path)


@pytest.mark.parametrize("data", [TEXT.encode() + b"S\xe9te,3\n", "id\nМосква\n".encode("cp1251")])
def test_what_cp1252_would_garble_is_refused(write, data):
    with pytest.raises(InputError, match="--encoding"):
        read_text(write(data), notes=[])


def test_a_named_or_declared_encoding_is_used(write):
    assert read_text(write("Москва".encode("cp1251")), "cp1251") == "Москва"
    xml = '<?xml version="1.0" encoding="ISO-8859-2"?><a>Łódź</a>'
    assert read_text(write(xml.encode("iso-8859-2"))) == xml
    with pytest.raises(InputError, match="not a known text encoding"):
        read_text(write(TEXT), "klingon")


@pytest.mark.parametrize("pack", PACKERS)
def test_archives_are_recognised_by_content(write, pack):
    assert read_text(write(pack(TEXT.encode("utf-16")))) == TEXT
    with pytest.raises(InputError, match="cannot be unpacked"):
        read_text(write(pack(TEXT.encode())[:-12]))


@pytest.mark.parametrize("pack", PACKERS)
def test_an_archive_stops_at_the_limit(write, monkeypatch, pack):
    monkeypatch.setattr(text, "SAFE_BYTES", 10_000)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read_text(write(pack(b"1" * 3_000_000)))


def test_a_zip_holds_one_file(write):
    assert read_text(write(zipped(TEXT, ["a.csv", "__MACOSX/._a.csv"]))) == TEXT
    with pytest.raises(InputError, match="holds 2 files"):
        read_text(write(zipped(TEXT, ["a.csv", "b.csv"])))


def test_unreadable_files_are_named(write, tmp_path, monkeypatch):
    monkeypatch.setattr(text, "MAX_BYTES", 20)
    for path, cause in [
        (tmp_path / "absent", "cannot read"),
        (write(TEXT, "long"), "larger than the limit"),
        (write(b"\x01\x02\x03", "binary"), "not text"),
    ]:
        with pytest.raises(InputError, match=cause) as failure:
            read_text(path)
        assert str(path) in str(failure.value)
