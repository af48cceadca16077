"""Output that is piped under a Windows code page has no escapes in it."""

import io
import os
import re
import subprocess
import sys

import pytest

from sced.cli import main
from sced.views.progress import progress_bar

ESCAPE = re.compile(r"\\(x[0-9a-f]{2}|u[0-9a-f]{4})")
CODE_PAGES = ("cp1252", "cp437")


def written_to(stream):
    stream.flush()
    return stream.buffer.getvalue().decode(stream.encoding)


@pytest.mark.parametrize(("encoding", "marks"), [*((page, "_.:-=+*#") for page in CODE_PAGES), ("utf-8", "▁▂▃▄▅▆▇█")])
def test_the_sparkline_is_drawn_with_what_the_encoding_holds(encoding, marks):
    command = [sys.executable, "-c", "from sced.cli import main; main()", "simulate", "evening-ramp"]
    ran = subprocess.run(command, capture_output=True, check=True, env=os.environ | {"PYTHONIOENCODING": encoding})
    lines = ran.stdout.decode(encoding).splitlines()
    (caption,) = (row for row, text in enumerate(lines) if "Each bar" in text)
    assert {marks[0], marks[-1]} <= set(lines[caption - 1].strip()) <= set(marks)
    assert ("From low to high" in lines[caption + 1]) == marks.isascii()


@pytest.mark.parametrize("encoding", CODE_PAGES)
@pytest.mark.parametrize(
    "command",
    [
        "--help",
        "cases",
        "rules",
        "rules show",
        "run texas-summer",
        "explain load-pocket",
        "explain rtc-shortage",
        "simulate evening-ramp",
        "compare ruc-adder --without NPRR626",
        "sweep ruc-adder --vary ordc.voll=5000,9000",
        "ruc ruc-quick-start",
        "dam day-ahead-reserve",
        "zonal zonal-ramp",
        "test merit-order",
    ],
)
def test_no_screen_has_an_escape(monkeypatch, command, encoding):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr(sys, "stdout", stream)
    monkeypatch.setattr(sys, "stderr", stream)
    with pytest.raises(SystemExit) as stopped:
        main(command.split())
    assert not stopped.value.code
    assert written_to(stream)
    assert not ESCAPE.search(written_to(stream))


@pytest.mark.parametrize("encoding", CODE_PAGES)
def test_the_progress_bar_fits_a_code_page(monkeypatch, encoding):
    stream = io.TextIOWrapper(io.BytesIO(), encoding, errors="backslashreplace")
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    with progress_bar("runs") as show:
        show(1, 3)
    assert "1/3" in written_to(stream)
    assert not ESCAPE.search(written_to(stream))
