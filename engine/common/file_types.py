"""Guessing the type of a file from its content, so that an error can say what the user gave and what to do."""

import re
import zipfile
from pathlib import Path
from typing import IO, NamedTuple

_AS_CSV = "Export its tables as CSV files"
_FROM_R = "Load it in R, and save its tables with write.csv, or a community of cheddar with SaveCommunity"
_FROM_ECOPATH = (
    "Open it in Ecopath with Ecosim, export the model as XML from the menu File, and import the .eiixml file. "
    "Or save its basic input and its diet composition as CSV files, and import those"
)
_HEAD_BYTES = 2048  # how much of a file is read to guess its type
_ZIP_SIGNATURE = b"PK\x03\x04"
_UTF8_MARK = b"\xef\xbb\xbf"
_UTF16_MARKS = (b"\xff\xfe", b"\xfe\xff")


class FileType(NamedTuple):
    """A type of file, with the words that describe it to a user."""

    name: str  # by which code tests for the type
    seems: str  # completes "It seems to be"
    remedy: str = ""  # a sentence without its full stop

    def advice(self, otherwise: str = "Check that it is the right file") -> str:
        """Return sentences that name the type and its remedy. `otherwise` is the remedy if the type has none."""
        return f"It seems to be {self.seems}. {self.remedy or otherwise}."


_ECOPATH_DATABASE = FileType("database", "an Access database, in which Ecopath keeps a model", _FROM_ECOPATH)
_BY_SUFFIX = {
    **dict.fromkeys((".ewemdb", ".eweaccdb", ".mdb", ".accdb"), _ECOPATH_DATABASE),
    ".eii": FileType("database", "a model of an old version of Ecopath", _FROM_ECOPATH),
    **dict.fromkeys((".rdata", ".rda", ".rds"), FileType("r", "R data", _FROM_R)),
    ".mat": FileType("data", "MATLAB data", _AS_CSV),
    **dict.fromkeys((".graphml", ".gml", ".gexf"), FileType("graph", "a graph", "Save its edges as a CSV file")),
}
# Each key is a regular expression for the first bytes of a file.
_BY_FIRST_BYTES = {
    rb"\x89HDF|CDF[\x01\x02\x05]": FileType("netcdf", "a netCDF or HDF5 file"),
    rb"\xd0\xcf\x11\xe0": FileType("xls", "an .xls workbook or another old Office file"),
    rb"%PDF": FileType("pdf", "a PDF document", "Copy its tables into a workbook"),
    rb"\x89PNG|\xff\xd8\xff|GIF8|II\*\0|MM\0\*": FileType("image", "a picture"),
    rb"RD[XAB][23]\n|X\n\0\0": FileType("r", "R data", _FROM_R),
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ": FileType(
        "compressed", "compressed, as R data are", f"{_FROM_R}. If it is not from R, unpack it"
    ),
    rb"7z\xbc\xaf|Rar!|(?s:.{257})ustar": FileType("archive", "an archive other than a zip", "Unpack it"),
    rb"\0\x01\0\0Standard (Jet|ACE)": _ECOPATH_DATABASE,
    rb"SQLite format": FileType("database", "a database", f"{_AS_CSV}; from Ecopath, export the model as .eiixml"),
    rb"PAR1|ARROW1|MATLAB|\$FL[23]|<stata_dta>": FileType("data", "another program's data", _AS_CSV),
    rb"\{\\rtf": FileType("document", "a text document", "Copy its tables into a workbook"),
    rb"<!DOCTYPE html><!-- seasonweb": FileType(
        "report", "a seasonweb report", "Give the .nc file that it was made from"
    ),
    rb"(?i:\s*<(!doctype html|html|table))": FileType(
        "html", "a web page", "Open it in a spreadsheet, and save it as .xlsx"
    ),
    rb"\s*<\?xml": FileType("xml", "XML", _AS_CSV),
    rb'\s*\[?\s*\{\s*"': FileType("json", "JSON", _AS_CSV),
}
# Office files are zip archives. Each key is a member that only that type of archive has.
_BY_ZIP_MEMBER = {
    "xl/workbook.bin": FileType("xlsb", "a binary Excel workbook", "Save it as .xlsx"),
    "xl/workbook.xml": FileType("xlsx", "an .xlsx workbook"),
    "word/document.xml": FileType("document", "a Word document", "Copy its tables into a workbook"),
    "ppt/presentation.xml": FileType("slides", "a presentation"),
    "Index/Document.iwa": FileType("numbers", "a file of Numbers or Pages", "Export it as .xlsx"),
    "content.xml": FileType("ods", "an OpenDocument file"),
}


def _type_of_zip(file: IO[bytes]) -> FileType:
    """Tell the types of zip archive apart by the names of their members."""
    try:
        members = zipfile.ZipFile(file).namelist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):
        return FileType("damaged zip", "a zip or workbook that is cut short", "Copy or download it again")
    for member, kind in _BY_ZIP_MEMBER.items():
        if member in members:
            return kind
    return FileType("zip", "a zip archive")


def file_type(file: IO[bytes] | Path) -> FileType:
    """Return the likely type of a file, given by its path or already open. Its name plays no part."""
    if isinstance(file, Path):
        try:
            with file.open("rb") as opened:
                return file_type(opened)
        except OSError as error:
            return FileType("unreadable", f"unreadable ({error.strerror})", "Check its permissions")
    head = file.read(_HEAD_BYTES)
    if not head:
        return FileType("empty", "empty", "Copy or download it again")
    if head.startswith(_ZIP_SIGNATURE):
        return _type_of_zip(file)
    for pattern, kind in _BY_FIRST_BYTES.items():
        if re.match(pattern, head.removeprefix(_UTF8_MARK)):
            return kind
    if b"\0" in head and not head.startswith(_UTF16_MARKS):  # text holds zero bytes only in UTF-16
        return FileType("unknown", "binary data of a kind that seasonweb does not know")
    return FileType("text", "plain text")


def described_type(path: Path) -> FileType:
    """Return the type by which to describe a file that cannot be read. Its ending counts where its content is vague."""
    kind = file_type(path)
    if kind.name in ("unknown", "text", "xml", "compressed", "data"):
        return _BY_SUFFIX.get(path.suffix.lower(), kind)
    return kind
