"""Tell formats apart, by what they contain and failing that by extension."""

import re

from minplus.files.errors import fault

GRAPH_FORMATS = (
    *("edges", "matrix", "dimacs", "tntp", "mtx", "tsplib"),
    *("graphml", "gexf", "gml", "pajek", "edgelist", "konect"),
)
_SIGNS = {
    "mtx": r"(?i)\A\s*%+ ?MatrixMarket\b",
    "konect": r"\A\s*% *(?:sym|asym|bip)(?:[ \t]+[a-z]+)*[ \t]*\n",
    "graphml": r"(?s)\A\s*(?:<[?!].*?)?<graphml\b",
    "gexf": r"(?s)\A\s*(?:<[?!].*?)?<gexf\b",
    "esri": r"(?i)\A\s*n(?:cols|rows)[ \t]+\S+\s+n(?:cols|rows)[ \t]",
    "pajek": r"(?i)\A\s*(?:(?:%|\*network).*\n\s*)*\*vertices[ \t]+\d",
    "gml": r"\A\s*(?:(?:#|Creator\b|Version\b).*\n\s*)*graph\s*\[",
    "edgelist": r"""\A\s*(?:#.*\n\s*)*[^{\n"]+[ \t,;|]\{(?:'.*)?\}[ \t]*(?:\n|\Z)""",
    "tntp": r"\n[ \t]*<(?:NUMBER OF \w+|END OF METADATA)>",
    "tsplib": r"\n[ \t]*(?:EDGE_WEIGHT_TYPE *:|[A-Z_]+_SECTION *(?:\n|\Z))",
    "dimacs": r"\np[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+[ \t]*(?:\n|\Z)",
}
_SUFFIXES = {
    **{".mtx": "mtx", ".tntp": "tntp", ".tsp": "tsplib", ".atsp": "tsplib", ".gr": "dimacs"},
    **{".graphml": "graphml", ".gexf": "gexf"},
}

_AS_TABLE, _AS_RASTER = "save the table as CSV or Parquet", "convert it to TIFF or npy"
_AS_GRAPH = "save it as GraphML or as a CSV file of edges"
# What users may hand us, by its first bytes or its extension, and what to do in its place.
_OTHER_FORMATS = [
    (
        rb"SIMPLE  = ",
        "",
        "a FITS file",
        "save its data as npy, with astropy.io.fits.getdata and numpy.save",
    ),
    (rb"\xd0\xcf\x11\xe0", "", "an old or encrypted workbook", "save as xlsx or CSV"),
    (rb"CDF[\x01\x02\x05]", ".nc .nc4", "a NetCDF file", _AS_RASTER),
    (rb"GRIB[\0-\x08\xff]", "", "a GRIB file", _AS_RASTER),
    (rb"MATLAB \d\.\d MAT-file", "", "a MATLAB file", "save the matrix as npy or CSV"),
    (rb"GIF8[79]a", "", "a GIF image", "convert it to PNG"),
    (rb"BM....\0\0\0\0", "", "a BMP image", "convert it to PNG"),
    (rb"RIFF....WEBP", "", "a WebP image", "convert it to PNG"),
    (rb"\0\0\0.ftyp(?:hei|avi|mif)", "", "a HEIF or AVIF image", "convert it to PNG"),
    (rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51", "", "a JPEG 2000 image", _AS_RASTER),
    (rb"P[1-6]\r?\n(?:#|\d+ \d+\s)", "", "a Netpbm image", "convert it to PNG"),
    (rb".{128}DICM", "", "a DICOM image", _AS_RASTER),
    (rb"\x5c\x01\0\0|\0\0\x01\x5c", "", "a NIfTI volume", _AS_RASTER),
    (rb"NRRD000", "", "an NRRD volume", _AS_RASTER),
    (rb"EHFA_HEADER", ".hgt .bil .flt", "a binary elevation grid", _AS_RASTER),
    (rb"%PDF-", "", "a PDF document", _AS_TABLE),
    (rb"SQLite format 3", "", "an SQLite database or GeoPackage", _AS_TABLE),
    (rb"\0\0\x27\x0a", ".dbf", "part of a shapefile", _AS_TABLE),
    (rb"ARROW1\0|FEA1", "", "a Feather or Arrow file", _AS_TABLE),
    (rb"RD[XA]\d\n|X\n\0\0\0", "", "an R data file", _AS_TABLE),
    (rb"<stata_dta>|\$FL[23]@", ".sas7bdat", "a Stata, SPSS or SAS file", _AS_TABLE),
    (
        rb"PK\x03\x04.{26}mimetypeapplication/vnd\.oasis",
        ".xlsb",
        "an ODS or XLSB workbook",
        "save as xlsx or CSV",
    ),
    (
        rb"\x80[\x02-\x05][\x95c(\]}]",
        "",
        "a Python pickle",
        "pickles are never loaded, so save it as npy, Parquet or GraphML",
    ),
    (
        rb"\0\0\0.\n\tOSMHeader|(?:<\?xml[^>]*>\s*)?<osm\b",
        "",
        "OpenStreetMap data",
        "build the graph with OSMnx and save it as GraphML",
    ),
    (
        rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|\x04\x22\x4d\x18",
        ".tar .tgz",
        "a zstd, LZ4, 7z, RAR or tar archive",
        "unpack it first",
    ),
    (rb"(?:strict\s+)?(?:di)?graph\b[^\n\[{,;]*\s*\{", ".dot .gv", "a Graphviz file", _AS_GRAPH),
    (rb"(?!)", ".adjlist .metis .lgl", "a list of each node's neighbours", _AS_GRAPH),
    (rb"(?i:dl[\s,]+n\s*=)|nodedef>", "", "a UCINET or GDF file", _AS_GRAPH),
    (
        rb'\s*\{\s*"[^"\n]*"\s*:',
        ".json .geojson .jsonl .ndjson",
        "JSON",
        f"{_AS_TABLE}, or a graph as GraphML",
    ),
    (rb"\s*<(?i:!doctype html|html)", "", "a web page", "download the raw file"),
    (rb"version https://git-lfs", "", "a Git LFS pointer", "fetch the file with git lfs pull"),
]


def refuse_other_format(name: str, head: bytes, suffix: str) -> None:
    """Name a known format that is not read, so that it does not pass for a table."""
    for mark, suffixes, what, advice in _OTHER_FORMATS:
        if re.match(mark, head, re.DOTALL) or suffix in suffixes.split():
            raise fault(name, f"this is {what}, which minplus does not read; {advice}")


def text_format(opening: str, suffix: str, name: str) -> str:
    """A key of `_SIGNS`, or "table"."""
    head = "\n" + opening
    found = next(
        (
            kind
            for kind, sign in _SIGNS.items()
            if (re.match if r"\A" in sign else re.search)(sign, head)
        ),
        None,
    )
    if found is None and re.match(r"\s*<\?xml", head):
        raise fault(name, f"this is XML, but neither GraphML nor GEXF; {_AS_TABLE}")
    return found or _SUFFIXES.get(suffix, "table")
