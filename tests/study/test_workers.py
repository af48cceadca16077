"""A sweep is the same wherever it runs. The cluster is a real one, of this test's own, on loopback."""

import json
import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

import sced
from sced.study import workers
from sced.study.stage_files import load_stages
from tests.study.weeks import weeks

ROOT = Path(sced.__file__).parent.parent
# The process that first meets a VOLL of 7,000 is killed in the middle of its run, unless the marker is there already.
RULE = """
import os, signal
import adders

def ordc(system_lambda, rtolcap, rtoffcap, time, rules):
    if rules.voll == 7000 and time.minute == 10 and not os.path.exists({marker!r}):
        open({marker!r}, "w").close()
        os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
    if rules.voll == 6000:
        raise ZeroDivisionError("this variant is broken")
    return adders.ReserveAdders(rules.voll / (1 + abs(rtolcap)), 0)
"""


@pytest.fixture
def study(tmp_path):
    """The case and its code are gone from the disk before any worker starts."""
    marker, rule, saved = tmp_path / "killed", tmp_path / "rule.py", tmp_path / "case.toml"
    rule.write_text(RULE.format(marker=str(marker)))
    sced.load_case("evening-ramp").save(saved)
    case = sced.load_case(saved)
    rules = case.rulebook.with_stages(**load_stages(rule)).replace({"study.forced_outage_rate": 0.3})
    rule.unlink()
    saved.unlink()

    def run(kill=False, **options):
        marker.unlink() if kill else marker.touch()
        vary = {"ordc.voll": "5000:9000:1000", "hsl:PEAKER": [100, 120]}
        tables = sced.sweep(case, vary, rules=rules, seeds=2, **options).to_dict()
        assert marker.exists()
        return tables

    return run


@pytest.fixture
def cluster(tmp_path):
    distributed = pytest.importorskip("distributed", reason="the extra `cluster` is not installed")
    file, processes = tmp_path / "scheduler.json", []
    quiet = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", file]

    def start(*arguments):
        home = tmp_path / f"process{len(processes)}"
        home.mkdir()
        environment = os.environ | {"PYTHONPATH": str(ROOT), "DASK_TEMPORARY_DIRECTORY": str(home)}
        command = [sys.executable, "-m", "dask", *arguments, *quiet]
        processes.append(subprocess.Popen(command, cwd=home, env=environment, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0")
        for _ in range(2):
            start("worker", "--nthreads", "1", "--no-nanny")
        deadline = time.monotonic() + 90
        while not (file.exists() and file.read_text().endswith("}")):
            assert processes[0].poll() is None and time.monotonic() < deadline, "the scheduler did not start"
            time.sleep(0.05)
        address = json.loads(file.read_text())["address"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=90)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_local_processes_give_the_serial_tables_even_if_one_is_killed(study):
    serial = study()
    assert [row["variant"] for row in serial["failures"]] == [3, 3, 4, 4]
    assert "ZeroDivisionError: this variant is broken" in serial["failures"][0]["error"]
    assert len({row["rtorpa"] for row in serial["sweep"]}) == 9
    assert study(jobs=2, kill=True) == serial


@pytest.mark.filterwarnings("error:Sending large graph")
def test_a_cluster_gives_the_serial_tables_even_if_a_worker_is_killed(study, cluster):
    address, processes = cluster
    assert list(workers.on_cluster([(len, bytes(11_000_000))], address)) == [(0, 11_000_000)]
    serial = study()
    assert study(scheduler=address) == serial
    assert [process.poll() for process in processes] == [None, None]
    assert study(scheduler=address, kill=True) == serial
    assert sorted(process.poll() is None for process in processes) == [False, True]


def test_work_that_always_kills_its_process_fails_alone():
    answers = dict(workers.in_processes([(os._exit, 1), (abs, -3), (abs, -4)], jobs=2))
    assert "process died" in answers.pop(0).reason
    assert answers == {1: 3, 2: 4}


def test_a_scheduler_that_does_not_answer_is_named(cli, monkeypatch):
    pytest.importorskip("distributed", reason="the extra `cluster` is not installed")
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 0.2)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unanswered.getsockname()[1]}"
        ran = cli("sweep", "ruc-adder", "--seeds", "1", "--scheduler", address)
    assert ran.status == 2
    assert f'No Dask scheduler answers at "{address}"' in ran.err


def test_sampled_days_give_the_same_tables_wherever_they_run_and_whoever_dies(tmp_path, cluster):
    marker, rule, case = tmp_path / "killed", tmp_path / "rule.py", weeks(8)
    rule.write_text(RULE.format(marker=str(marker)).replace("time.minute == 10", "time.hour == 10"))
    rules = case.rulebook.with_stages(**load_stages(rule)).replace({"ordc.voll": 7000})

    def tables(kill=False, **options):
        marker.unlink() if kill else marker.touch()
        compared = sced.compare(case, rules=rules, sample=4, attribution=False, **options).to_dict()
        assert marker.exists()
        return compared, sced.simulate(case, sample="all", **options).to_dict()

    serial = tables()
    assert tables(jobs=2, kill=True) == serial
    assert tables(scheduler=cluster[0], kill=True) == serial
