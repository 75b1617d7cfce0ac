"""The resident engine: it is kept, stopped and replaced when it should be."""

import multiprocessing
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from truth import ROOT, drifting

import firstpassage as fp
import firstpassage.pyfpt as fpt
from firstpassage import _resident

UNIT = fp.Process(drift="-v", diffusion=1, start=1, absorb=0, parameters={"v": 1})
SOURCES = str(ROOT / "python" / "src")
OPENING = """
import os, signal, sys, time, firstpassage as fp, firstpassage.pyfpt as fpt
signal.signal(signal.SIGINT, signal.default_int_handler)
unit = fp.Process(drift=-1, diffusion=1, start=1, absorb=0)
endless = dict(range=(0.2, 3), bias=0, paths=1e12, max_steps=1e7, dt=0.01, threads=1)
def engine():
    fp.solve(unit, at=1)
    return fp._resident._pool.idle[-1]._process.pid
"""
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and fork")


def mean_time(v):
    return fp.solve(UNIT, at=1, parameters={"v": v}).moments["mean"]


def engine():
    mean_time(1)
    return _resident._pool.idle[-1]._process


def script(text):
    return subprocess.Popen([sys.executable, "-c", OPENING + text], stdout=subprocess.PIPE, text=True,
                            stderr=subprocess.PIPE, env={**os.environ, "PYTHONPATH": SOURCES})


def ends(pid):
    """Whether the process ends soon. One that nobody has waited for has ended too."""
    for _ in range(200):
        state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True).stdout
        if state.strip()[:1] in ("", "Z"):
            return True
        time.sleep(0.05)
    return False


def test_one_engine_serves_every_call_even_after_an_error():
    first = engine()
    with pytest.raises(fp.InputError) as refusal:
        fp.solve(UNIT, reflect=0.5)
    assert refusal.value.key == "reflect" and "toml" not in str(refusal.value)
    fp.run(UNIT, range=(0.2, 2), bins=3, bias=0, paths=2000, dt=0.05, threads=1)
    assert engine() is first


def test_many_times_pass_as_data():
    times = np.linspace(0.1, 5, 150_000)
    np.testing.assert_allclose(fp.solve(UNIT, at=times).log10_pdf, drifting(times), atol=1e-4)


def test_paths_count_from_where_python_is_now(tmp_path, monkeypatch):
    for name, drift in (("a", -1), ("b", -2)):
        (tmp_path / name).mkdir()
        monkeypatch.chdir(tmp_path / name)
        with open("p.toml", "w") as file:
            file.write(f"[process]\ndrift = {drift}\ndiffusion = 1\nstart = 1\nabsorb = 0\n")
        assert fp.solve("p.toml", at=1).moments["mean"] == pytest.approx(-1 / drift)


def test_an_engine_that_dies_while_idle_is_replaced_unnoticed():
    first = engine()
    first.kill()
    assert mean_time(2) == pytest.approx(0.5) and engine() is not first


def test_an_engine_that_dies_at_work_is_an_error_and_is_replaced():
    first = engine()
    with pytest.raises(fp.EngineError, match="stopped with exit code"):
        fpt.analytics.classicality_criterion(lambda phi: first.kill() or first.wait(), abs, abs, 1)
    assert mean_time(2) == pytest.approx(0.5)


def test_threads_get_their_own_answers():
    speeds = np.linspace(1, 3, 24)
    with ThreadPoolExecutor(3) as pool:
        np.testing.assert_allclose(list(pool.map(mean_time, speeds)), 1 / speeds, rtol=1e-6)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("method", sorted({"fork", "spawn"} & set(multiprocessing.get_all_start_methods())))
def test_child_processes_get_their_own_engines(method):
    first = engine()
    with multiprocessing.get_context(method).Pool(2) as pool:
        np.testing.assert_allclose(pool.map(mean_time, [1, 2, 4, 5]), [1, 0.5, 0.25, 0.2], rtol=1e-6)
    assert engine() is first


@posix
@pytest.mark.parametrize("call", [
    "fp.run(unit, **endless)",
    "fpt.numerics.is_simulation(-1, 1, 1, 0, 5_000_000, 0, 1e-3, threads=1, scheme='fixed')",
])
def test_progress_shows_and_the_engine_survives_an_interrupt(call):
    with script(f"before = engine()\ntry:\n    {call}\nexcept KeyboardInterrupt:\n"
                "    print(engine() == before)") as python:
        line = python.stderr.readline()
        python.send_signal(signal.SIGINT)
        assert python.communicate(timeout=60)[0] == "True\n" and "%" in line


@posix
def test_an_interrupted_run_leaves_its_folder_to_be_resumed():
    with script("fp.run(unit, **endless, out='kept')") as python:
        python.stderr.readline()
        python.send_signal(signal.SIGINT)
        assert "KeyboardInterrupt" in python.communicate(timeout=60)[1]
    partial = fp.load("kept")
    assert partial.paths > 0 and [warning.code for warning in partial.warnings][:1] == ["unfinished"]


@posix
@pytest.mark.parametrize("then", [
    "time.sleep(60)",
    "fp.run(unit, **endless)",
    "os.fork(); sys.stdin.read()",  # The child lives on, with copies of all that was open.
])
def test_the_engine_does_not_outlive_a_killed_python(then):
    with subprocess.Popen([sys.executable, "-c", f"{OPENING}print(engine(), flush=True); {then}"], text=True,
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE, cwd=SOURCES) as python:
        pid = int(python.stdout.readline())
        time.sleep(0.3)
        python.kill()
        assert ends(pid)


@posix
def test_another_program_is_not_taken_for_the_engine(tmp_path, monkeypatch):
    program = tmp_path / "other"
    program.write_text("#!/bin/sh\nread line\necho '{\"version\": \"0.1\"}'\n")
    program.chmod(0o755)
    monkeypatch.setenv("FPT", str(program))
    with pytest.raises(fp.EngineError, match="has version 0.1"):
        mean_time(1)
