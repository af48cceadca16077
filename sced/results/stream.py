"""A result folder that is written a part at a time, and can be taken up again after a kill.

A CSV table grows at the end of its file; for other formats each part waits in a Parquet file of its own. The manifest,
replaced whole after each part, holds how far each table has come and the writer's state; whatever lies beyond that was
never finished, and is written over. All this is in a folder inside the result's, where an earlier result stays whole
until this one is.
"""

from __future__ import annotations

import shutil
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from sced.arrays import Columns, row_count
from sced.errors import InputError, listed, warn
from sced.files.endings import last_row
from sced.files.folders import scratch_in, sole_writer
from sced.files.writing import (
    MOST_SHEET_ROWS,
    atomically,
    write_csv,
    write_parquet,
    write_workbook,
    writing_to,
)
from sced.results.folder import (
    MANIFEST,
    RULES,
    SCRATCH,
    UNFINISHED,
    WORKBOOK,
    as_json,
    check_destination,
    described,
    holds_result,
    manifest_of,
    put_in_place,
    read_manifest,
    table_files,
)
from sced.results.result import Result
from sced.results.stored import from_arrow
from sced.rules.calendar import turning_days
from sced.rules.listing import differences
from sced.rules.rulebook import load_rules
from sced.version import VERSION

if TYPE_CHECKING:
    import pyarrow


class ResultStream:
    """In a `with`: `open`, `extend`, `finish`. A run that fails leaves only the parts that can be resumed.

    `heading` names the case and rules; `settings` is all else that a resumed run must share with the first.
    """

    def __init__(self, folder: Path, file_format: str, heading: Result, settings: Mapping[str, str]) -> None:
        table_files((), file_format)
        self._folder, self._format, self._heading = folder, file_format, heading
        self._settings = {**settings, "format": file_format}
        self._manifest: dict[str, Any] = {}
        self._working, self._cleanup = folder, ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._cleanup.close()

    def open(self, resume: bool) -> dict[str, Any] | None:
        """The manifest to go on from, if asked to resume and there is one. It has no `checkpoint` once finished."""
        check_destination(self._folder, [RULES])
        self._cleanup.enter_context(sole_writer(self._folder))
        if holds_result(self._folder / UNFINISHED):
            self._working = self._folder / UNFINISHED
        if not resume or not holds_result(self._working):
            if self._working != self._folder and self._heading.command == "simulate":
                warn(f"{self._folder} holds an unfinished run, which this replaces; --resume would go on with it.")
            self._working = self._cleanup.enter_context(scratch_in(self._folder, SCRATCH))
            return None
        saved = read_manifest(self._working)
        with self.reading_checkpoint():
            if changes := list(self._changes(saved)):
                raise InputError(f"{self._folder}: this run cannot be resumed, because {'; '.join(changes)}.")
            self._manifest = saved
            for name in saved.get("checkpoint", {}).get("bytes", {}):
                self._files_so_far(name)
        return saved

    @contextmanager
    def reading_checkpoint(self) -> Iterator[None]:
        """Blame the manifest for whatever in it cannot be used."""
        try:
            yield
        except InputError:
            raise
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            raise InputError(f"{self._working / MANIFEST}: this is damaged, so the run cannot be resumed.") from error

    def extend(self, parts: Iterable[tuple[dict[str, Columns], Any, Mapping[str, Any]]]) -> None:
        """Write each part, with the state to go on from and notes for the manifest, while the next is being made."""
        with ThreadPoolExecutor(1) as writer:
            written = writer.submit(lambda: None)
            for part in parts:
                written.result()
                written = writer.submit(self._append, *part)
            written.result()

    def _append(self, part: dict[str, Columns], state: Any, notes: Mapping[str, Any]) -> None:
        """Move the part's rows to the end of every table, and only then record the state."""
        with writing_to(self._folder):
            if not self._manifest:
                self._begin(part)
            for name in list(part):
                self._grow(name, part.pop(name))
            self._manifest["checkpoint"]["state"] = state
            self._manifest |= notes
            self._write_manifest()
            if state is not None and self._working.name != UNFINISHED:
                shutil.rmtree(self._folder / UNFINISHED, ignore_errors=True)
                self._working = self._working.rename(self._folder / UNFINISHED)

    def _grow(self, name: str, columns: Columns) -> None:
        checkpoint = self._manifest["checkpoint"]
        checkpoint["rows"][name] += row_count(columns)
        if self._format == "xlsx" and checkpoint["rows"][name] >= MOST_SHEET_ROWS:
            raise InputError(f"table {name} has more rows than a workbook holds; use csv or parquet.")
        size = checkpoint["bytes"][name]
        path = self._file_from(name, size)
        if self._format != "csv":
            with path.open("wb") as file:
                write_parquet(file, columns)
            checkpoint["bytes"][name] += path.stat().st_size
            return
        with path.open("ab") as file:
            file.truncate(size)
            write_csv(file, columns, header=not size)
        checkpoint["bytes"][name] = path.stat().st_size
        if row_count(columns):
            self._manifest["tables"][name]["last_row"] = last_row(columns)

    def finish(self) -> dict[str, Any]:
        """Make each table's file whole, put the result in its place, and return the manifest."""
        manifest = self._manifest
        with writing_to(self._folder):
            if "checkpoint" in manifest:
                if self._format == "xlsx":
                    self._write_workbook()
                elif self._format == "parquet":
                    for name in manifest["tables"]:
                        self._write_parquet(name)
                for name, count in manifest.pop("checkpoint")["rows"].items():
                    manifest["tables"][name]["rows"] = count
                self._write_manifest()
            if self._working != self._folder:
                self._put_in_place()
        return manifest

    def _put_in_place(self) -> None:
        try:
            put_in_place(self._working)
        except InputError as error:
            if self._working.name != UNFINISHED:
                raise
            raise InputError(
                f"{error} The new run is kept; the same command with --resume puts it in place."
            ) from error

    def _write_manifest(self) -> None:
        with atomically(self._working / MANIFEST) as file:
            file.write(as_json(self._manifest))

    def _changes(self, saved: Mapping[str, Any]) -> Iterator[str]:
        if saved["command"] != self._heading.command:
            yield f"it is a result of {saved['command']}"
            return
        if saved["version"] != VERSION:
            yield f"sced {saved['version']} began it"
        if saved["case_digest"] != self._heading.case_digest:
            yield "the case has changed"
        before = load_rules(self._working / RULES)
        if changed := differences(before, self._heading.rules, turning_days())["parameter"].tolist():
            yield f"the rules have changed ({listed(changed)})"
        for name, value in self._settings.items():
            if saved["settings"][name] != value:
                yield f"it had {name} {saved['settings'][name] or 'none'}, not {value or 'none'}"

    def _begin(self, part: Mapping[str, Columns]) -> None:
        files = table_files(part, self._format)
        check_destination(self._folder, files.values())
        self._manifest = manifest_of(self._heading) | {
            "tables": described(part, files),
            "settings": self._settings,
            "summary": None,
            "checkpoint": {"bytes": dict.fromkeys(part, 0), "rows": dict.fromkeys(part, 0), "state": None},
        }
        (self._working / RULES).write_bytes(self._heading.rules.to_toml().encode())

    def _file_from(self, name: str, size: int) -> Path:
        """The file that holds a table from so many bytes on."""
        file: str = self._manifest["tables"][name]["file"]
        return self._working / (file if self._format == "csv" else f"{name}.{size}.part")

    def _files_so_far(self, name: str) -> list[Path]:
        files, size, written = list[Path](), 0, self._manifest["checkpoint"]["bytes"][name]
        while size < written:
            if (path := self._file_from(name, size)) in files[-1:] or not path.is_file():
                raise InputError(f"{path}: this is shorter than the run left it, so the run cannot be resumed.")
            files.append(path)
            size += path.stat().st_size
        return files

    def _parts(self, name: str) -> Iterator[pyarrow.Table]:
        import pyarrow.parquet

        for path in self._files_so_far(name):
            with pyarrow.parquet.ParquetFile(path) as part:
                yield part.read(use_threads=False)

    def _write_parquet(self, name: str) -> None:
        import pyarrow.parquet

        schema = next(self._parts(name)).schema
        with (
            atomically(self._working / self._manifest["tables"][name]["file"]) as file,
            pyarrow.parquet.ParquetWriter(file, schema) as writer,
        ):
            for part in self._parts(name):
                writer.write_table(part)

    def _write_workbook(self) -> None:
        import pyarrow

        sheets = {
            name: from_arrow(pyarrow.concat_tables(self._parts(name)), table["columns"])
            for name, table in self._manifest["tables"].items()
        }
        with atomically(self._working / WORKBOOK) as file:
            write_workbook(file, sheets)
