"""Formats that are known and not read, each with the way to a file that is."""

import re

from ._variables import ReadError

_SAVE = "save the matrix as .mat, .npy or CSV"
_SIGNATURES = {
    rb"\x1f\x8b|BZh\d|\xfd7zXZ": "packed twice; unpack it first",
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|.{257}ustar[\0 ]": (
        "a 7z, RAR, Zstandard or tar archive; unpack it first"
    ),
    rb"Octave-1-": "in Octave's binary format; save it with -v7 or -text",
    rb"\x80[\x02-\x05]": (
        "a pickle, which is never loaded because it can run code; save it with numpy.save"
    ),
    rb"%%MatrixMarket": "in Matrix Market format; convert it with scipy.io.mmread",
    rb"version https://git-lfs": "a Git LFS pointer; fetch the data with git lfs pull",
    rb"CDF\x05": "NetCDF with 64-bit data (CDF-5); convert it with nccopy -k nc4",
    rb"\x0e\x03\x13\x01": "HDF4; convert it with h4toh5",
    rb"PAR1": f"a Parquet file; {_SAVE}",
    rb"ARROW1|FEA1": f"an Arrow or Feather file; {_SAVE}",
    rb"SQLite format 3": f"an SQLite database; {_SAVE}",
    rb"SIMPLE  = +T": f"a FITS file; {_SAVE}",
    rb"TDSm": f"a LabVIEW TDMS file; {_SAVE}",
    rb"RD[XA][23]\n|X\n\0\0\0[\x02\x03]": f"in R's format; {_SAVE}",
    rb".{4}\0{4}\{\"": f"a safetensors file; {_SAVE}",
    rb"(?:RIFF|RF64|BW64).{4}WAVE|fLaC|OggS": "a sound recording, not a matrix",
    rb"\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|\x0a\x0d\x0d\x0a\S\0": (
        f"a packet capture; extract the channel, and {_SAVE}"
    ),
    rb"%PDF-": "a PDF document, not a matrix",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*": "a picture, not a matrix",
    rb"(?:\xef\xbb\xbf)?\s*<(?i:!doctype html|html)": (
        "a web page; if it came from a download, fetch the raw file"
    ),
    rb"(?:\xef\xbb\xbf)?\s*<\?xml": f"an XML document; {_SAVE}",
    rb"(?:\xef\xbb\xbf)?\s*\{\s*\"": "a JSON object; save the matrix alone, as a list of rows",
}


def refuse_known(head: bytes) -> None:
    for signature, description in _SIGNATURES.items():
        if re.match(signature, head, re.S):
            raise ReadError(f"this is {description}")
