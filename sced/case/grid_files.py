"""Tell which format a grid file is in, decode it, and hand it to that format's reader."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from network.formats import egret, matpower, netcdf, others, pandapower, powerworld, psse, psse_text, pypsa, rts_gmlc
from network.formats.parsed import GridFile
from network.formats.rows import GridFileError
from sced.case import pypsa_folder, rts_folder
from sced.errors import InputError
from sced.files.text import file_in, read_bytes, read_text

REFUSED = {
    ".pwb": "PowerWorld's binary format is not published, so its loads, open branches and phase shifts cannot be read "
    "for certain; save the case from PowerWorld as .aux or .raw.",
    ".sav": "PSS/E's and PSLF's binary formats are not published; save the case as .raw or .epc.",
    ".mat": "MATLAB's binary format is not read; write the case as a .m file with MATPOWER's savecase.",
    ".h5": "PyPSA's HDF5 store is not read; save the network with export_to_netcdf.",
    **dict.fromkeys(
        (".csv", ".xls", ".txt"), "a case is a .toml file, a folder with case.toml, an .xlsx workbook or a grid file."
    ),
}


def read_grid(path: Path) -> GridFile:
    """A grid file, or a folder of its tables, as it stands."""
    with faults_of(path):
        if path.is_dir():
            if source := rts_folder.source_data(path):
                return rts_gmlc.read(rts_folder.tables(source))
            if not file_in(path, "network.csv"):
                raise GridFileError(
                    "this folder has no case.toml, and is not a PyPSA grid, which has a network.csv, "
                    "or RTS-GMLC's source data, which has a gen.csv."
                )
            return pypsa.read(pypsa_folder.tables(path))
        return _read_file(path)


@contextmanager
def faults_of(path: Path) -> Iterator[None]:
    """Name the file in a reader's fault. Its nested data may have any shape, so any error of shape is the file's."""
    try:
        yield
    except InputError:
        raise
    except GridFileError as error:
        raise InputError(f"{path}: {error}") from error
    except json.JSONDecodeError as error:
        at_end = error.pos >= len(error.doc.rstrip()) or error.msg.startswith("Unterminated")
        raise InputError(f"{path}: this is not valid JSON: {error}{'; is it cut short?' if at_end else '.'}") from error
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError) as error:
        raise InputError(f"{path}: a table has a missing or bad entry ({type(error).__name__}: {error}).") from error


def _read_file(path: Path) -> GridFile:
    match path.suffix.lower():
        case suffix if suffix in REFUSED:
            raise GridFileError(REFUSED[suffix])
        case ".m":
            return matpower.read(read_text(path))
        case ".raw":
            return psse.read(psse_text.tables(read_text(path)))
        case ".aux":
            return powerworld.read(read_text(path))
        case ".nc" | ".nc4":
            return pypsa.read(netcdf.tables(read_bytes(path)))
        case ".json" | ".rawx":
            return _read_json(path, read_text(path))
        case suffix:
            return others.read(path, read_text(path) if suffix == ".epc" else None)


def _read_json(path: Path, text: str) -> GridFile:
    match content := json.loads(text):
        case {"_class": "pandapowerNet"} | {"bus": {"_class": "DataFrame"}}:
            return pandapower.read(content)
        case {"elements": _, "system": _}:
            return egret.read(content)
        case {"network": {"caseid": _}}:
            return psse.read(psse.rawx_tables(content))
        case _:
            return others.read(path, text)
