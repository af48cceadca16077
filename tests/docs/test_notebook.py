"""The tour runs from top to bottom in a real Jupyter kernel."""

import json
import os
import sys
import tempfile
from pathlib import Path

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient

TOUR = Path(__file__).parents[2] / "docs" / "tour.ipynb"
FIGURE = "application/vnd.plotly.v1+json"
# `Out` holds the value of each cell's last line.
LAST_CELL = """
import sys
from pathlib import Path

assert sys.prefix == {prefix!r}
assert len(Out) == {count}
for shown in Out.values():
    assert shown.exists() if isinstance(shown, Path) else "<div" in shown._repr_html_()
"""


@pytest.fixture
def kernel(tmp_path, monkeypatch):
    """This environment's Python, whatever kernels and profiles the user has. Only this machine can reach it."""
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    monkeypatch.delenv("PLOTLY_RENDERER", raising=False)
    spec = tmp_path / "kernels" / "tour" / "kernel.json"
    spec.parent.mkdir(parents=True)
    argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    spec.write_text(json.dumps({"argv": argv, "display_name": "tour", "language": "python"}))
    # A socket's path must be short, and one under `tmp_path` may not be.
    with tempfile.TemporaryDirectory() as sockets:
        yield AsyncKernelManager(
            kernel_name="tour",
            kernel_spec_manager=KernelSpecManager(kernel_dirs=[str(tmp_path / "kernels")]),
            connection_file=str(tmp_path / "connection.json"),
            transport="ipc" if os.name == "posix" else "tcp",
            ip=f"{sockets}/kernel" if os.name == "posix" else "127.0.0.1",
        )


def test_the_notebook_runs_and_each_cell_shows_something(kernel, tmp_path):
    notebook = nbformat.read(TOUR, as_version=4)
    nbformat.validate(notebook)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    notebook.cells.append(nbformat.v4.new_code_cell(LAST_CELL.format(prefix=sys.prefix, count=len(cells))))

    client = NotebookClient(notebook, km=kernel, timeout=600, startup_timeout=180)
    client.execute(cwd=str(tmp_path), cleanup_kc=True)

    assert not kernel.has_kernel
    *drawn, report = ([output.data for output in cell.outputs if "data" in output][-1] for cell in cells)
    for cell, shown in zip(cells, drawn, strict=False):
        assert shown[FIGURE]["data"] if "figures" in cell.source else "<div" in shown["text/html"], cell.source
    assert "texas-summer.html" in report["text/plain"]
    assert (tmp_path / "texas-summer.html").exists()
