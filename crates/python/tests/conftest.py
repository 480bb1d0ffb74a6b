import subprocess
import sys

import pytest

import potbox


@pytest.fixture(scope="session")
def twisted():
    """A field with currents, whose node counts and spacings all differ."""
    return potbox.model("twisted", (25, 27, 23))


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Runs the command in the test's own folder, which is also made the working directory."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        return subprocess.run([sys.executable, "-m", "potbox", *words], capture_output=True, text=True, check=False)

    return run
