"""After Ctrl-C, nothing reads the caller's memory."""

import os
import subprocess
import sys

import pytest


@pytest.mark.skipif(os.name != "posix", reason="needs signals and mprotect")
def test_the_array_may_be_unmapped_as_soon_as_the_call_is_interrupted():
    script = """if True:
        import ctypes, mmap, os, signal, threading, time, warnings, numpy, potbox
        warnings.simplefilter("ignore")
        signal.signal(signal.SIGINT, signal.default_int_handler)
        memory = mmap.mmap(-1, 3 * 160**3 * 8)
        b = numpy.frombuffer(memory).reshape(3, 160, 160, 160)
        b[:] = numpy.random.default_rng(1).normal(size=b.shape)
        solver = potbox.Solver(b.shape[1:], threads=1)
        threading.Timer(0.1, os.kill, [os.getpid(), signal.SIGINT]).start()
        try:
            while True:
                solver.budget(b)
        except KeyboardInterrupt:
            # Any read from now on is a segmentation fault.
            assert ctypes.CDLL(None).mprotect(ctypes.c_void_p(b.ctypes.data), ctypes.c_size_t(b.nbytes), 0) == 0
            time.sleep(1)
            print("survived")
    """
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120)
    assert (run.returncode, run.stdout, run.stderr) == (0, "survived\n", "")
