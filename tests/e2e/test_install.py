"""The demo runs from an installed package, with nothing of the checkout in reach."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = [pytest.mark.install, pytest.mark.timeout(900)]

ROOT = Path(__file__).parents[2]
ENVIRONMENT = {
    name: value
    for name, value in os.environ.items()
    if not name.startswith(("DOCKPLAN_", "PYTHON", "NUMBA_", "GIT_"))
}


def run(*command, cwd, **variables):
    environment = ENVIRONMENT | variables
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree, committed or not, as a repository of its own."""
    copy = tmp_path_factory.mktemp("repository")
    listed = run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    for name in listed.split("\0"):
        if (ROOT / name).is_file():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, copy / name)
    settings = ["-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"]
    for step in (["init"], ["add", "."], ["commit", "--no-verify", "-m", "Copy"]):
        run("git", *settings, *step, cwd=copy)
    return copy


@pytest.fixture(scope="module")
def venv(tmp_path_factory):
    """Shared by both installs, which differ only in dockplan itself."""
    folder = tmp_path_factory.mktemp("venv")
    run(sys.executable, "-m", "venv", folder, cwd=folder)
    return folder


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_installed_demo_runs(source, repository, venv, tmp_path):
    pip = [venv / "bin/python", "-m", "pip", "--disable-pip-version-check", "--quiet"]
    run(*pip, "uninstall", "--yes", "dockplan", cwd=tmp_path)
    if source == "wheel":
        run(*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, repository, cwd=tmp_path)
        url = next(tmp_path.glob("dockplan-*.whl")).as_uri()
    else:
        # The pip that comes with Python 3.11 refuses a URL with no host.
        url = repository.as_uri().replace("file://", "git+file://localhost")
    pinned = ["--constraint", ROOT / "requirements.lock"]
    run(*pip, "install", "--no-compile", *pinned, f"dockplan[demo] @ {url}", cwd=tmp_path)

    where = "from importlib.util import find_spec; print(find_spec('dockplan').origin)"
    home = Path(run(venv / "bin/python", "-c", where, cwd=tmp_path).strip()).resolve().parent
    assert home.is_relative_to(venv.resolve())
    # Numba knows its sources by their dates. With these alike, only the first install compiles.
    for file in (home / "solver").rglob("*.py"):
        os.utime(file, (10**9, 10**9))
    demo = [venv / "bin/dockplan", "demo", "--duration", "10"]
    output = run(*demo, cwd=tmp_path, NUMBA_CACHE_DIR=str(venv / "kernels"))
    assert re.search(r"I\d+ unloads at D\d", output)
    assert re.search(r"Assignments +[1-9]", output)
