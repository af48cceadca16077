"""What Windows does to a folder in use, with stand-ins for its errors."""

import errno
import fcntl
import os
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import sced
from sced.files import folders
from sced.files.writing import write_workbook


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.fixture
def open_in_excel(monkeypatch):
    """Windows refuses to move, replace or remove such a file. With `after`, it is opened after so many moves."""

    def hold(path, after=0):
        moves, replace = [], Path.replace

        def guarded(origin, target):
            moves.append(origin)
            if path in (origin, Path(target)) and len(moves) > after:
                raise PermissionError(errno.EACCES, "The file is being used by another process")
            return replace(origin, target)

        monkeypatch.setattr(Path, "replace", guarded)

    return hold


@pytest.mark.parametrize("after", [0, 16])
@pytest.mark.parametrize("name", ["buses.csv", "system.csv", "result.json"])
def test_a_result_with_a_file_open_is_left_whole(tmp_path, open_in_excel, name, after):
    sced.run("load-pocket").save(tmp_path)
    before = contents(tmp_path)
    open_in_excel(tmp_path / name, after)
    with pytest.raises(sced.InputError, match=f"{name}: cannot be replaced.*close it"):
        sced.run("loop-flow").save(tmp_path)
    assert contents(tmp_path) == before
    assert sced.load_result(tmp_path).case_name == "load-pocket"


def test_a_simulation_that_could_not_be_put_in_place_is_kept(tmp_path, open_in_excel, monkeypatch):
    sced.run("load-pocket").save(tmp_path)
    open_in_excel(tmp_path / "system.csv")
    with pytest.raises(sced.InputError, match=r"system\.csv.*--resume"):
        sced.simulate("evening-ramp", out=tmp_path)
    monkeypatch.undo()
    resumed = sced.simulate("evening-ramp", out=tmp_path, resume=True, progress=lambda *_: pytest.fail("ran again"))
    assert resumed.system.equals(sced.simulate("evening-ramp").system)


def test_postings_are_replaced_all_or_none(tmp_path, open_in_excel):
    sced.postings("evening-ramp", out=tmp_path)
    before = contents(tmp_path)
    open_in_excel(tmp_path / max(name for name in before if "-" in name))
    with pytest.raises(sced.InputError, match="cannot be replaced"):
        sced.postings("reserve-imbalance", out=tmp_path)
    assert contents(tmp_path) == before


def test_files_are_never_made_in_a_private_folder(tmp_path, monkeypatch):
    modes, mkdir = [], os.mkdir
    monkeypatch.setattr(os, "mkdir", lambda path, mode=0o777: (modes.append(mode), mkdir(path, mode))[1])
    sced.run("load-pocket").save(tmp_path / "run")
    sced.simulate("evening-ramp", out=tmp_path / "day")
    sced.postings("evening-ramp", out=tmp_path / "posted")
    assert set(modes) == {0o777}


def test_the_lock_holds_on_windows(tmp_path, monkeypatch):
    def locking(handle, mode, size):
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise PermissionError(errno.EACCES, "Permission denied") from None

    monkeypatch.setattr(folders, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(locking=locking, LK_NBLCK=2))
    with folders.sole_writer(tmp_path):
        assert (tmp_path / folders.LOCK).exists()
        with pytest.raises(sced.InputError, match="another run is writing here"), folders.sole_writer(tmp_path):
            pass
    with folders.sole_writer(tmp_path):
        pass
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("table", "fault"),
    [
        ({f"hsl:{n}": np.zeros(1) for n in range(16_385)}, "table series has 16,385 columns"),
        ({"offer": np.array(["9" * 32_768])}, "longer than a workbook's cell holds"),
    ],
)
def test_a_sheet_that_excel_would_not_open_whole_is_refused(tmp_path, table, fault):
    with (tmp_path / "book").open("wb") as file, pytest.raises(sced.InputError, match=fault):
        write_workbook(file, {"series": table})
    assert not (tmp_path / "book").read_bytes()
