"""The GIL, Ctrl-C and forks."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest

import potbox

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and fork")


def test_other_threads_run_during_a_call():
    cube = potbox.model("twisted", (96, 96, 96))
    solver = potbox.Solver(cube.shape, cube.spacing, threads=1)
    worker = threading.Thread(target=solver.budget, args=[cube])
    ticks = [time.monotonic()]
    worker.start()
    while worker.is_alive():
        time.sleep(0.001)
        ticks.append(time.monotonic())
    assert np.diff(ticks).max() < (ticks[-1] - ticks[0]) / 2


@posix_only
def test_ctrl_c_ends_a_long_call_and_the_next_call_works():
    # In a process of its own, which takes the abandoned work with it when it exits.
    script = """if True:
        import os, signal, threading, time, numpy, potbox
        signal.signal(signal.SIGINT, signal.default_int_handler)
        solution = potbox.solve(numpy.random.default_rng(1).normal(size=(3, 128, 128, 128)), threads=1)
        points = numpy.random.default_rng(2).uniform(0, [127, 127, 0.1], size=(3_000_000, 3))
        threading.Timer(0.2, os.kill, [os.getpid(), signal.SIGINT]).start()
        start = time.monotonic()
        try:
            solution.at(points)
        except KeyboardInterrupt:
            del points, solution
            print(potbox.solve(numpy.ones((3, 5, 5, 5)), threads=1).b.mean(), time.monotonic() - start)
    """
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=60, check=True)
    mean, seconds = map(float, run.stdout.split())
    assert mean == pytest.approx(1)
    assert seconds < 2


@posix_only
def test_ctrl_c_ends_the_command():
    words = [sys.executable, "-m", "potbox", "budget", "--json", "--quiet", *["model:low-lou"] * 500]

    def as_in_a_terminal():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen(words, stdout=subprocess.PIPE, preexec_fn=as_in_a_terminal) as process:
        try:
            process.stdout.readline()
            process.send_signal(signal.SIGINT)
            assert process.wait(5) == -signal.SIGINT
        finally:
            process.kill()


def free_energy(cube):
    return potbox.budget(cube).free_energy.value


@posix_only
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_starts_its_own_threads(twisted):
    here = free_energy(twisted)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(free_energy, [twisted]).get(timeout=30) == here
