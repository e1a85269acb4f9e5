"""dockplan's commands as real processes."""

import os
import signal
import subprocess
import sys
import urllib.error
import urllib.request
from contextlib import contextmanager

import psutil

from tests.support.waiting import free_port, wait_until

_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


@contextmanager
def frozen(process):
    """Stops a process and its children. On a busy machine one can run on after the signal."""
    family = [parent := psutil.Process(process.pid), *parent.children(recursive=True)]
    still = psutil.STATUS_STOPPED, psutil.STATUS_ZOMBIE
    try:
        for member in family:
            member.suspend()
        wait_until(lambda: all(member.status() in still for member in family), "it to stop")
        yield
    finally:
        for member in family:
            member.resume()


class Running:
    """A command in the background, with its output in a file."""

    def __init__(self, process, log, port):
        self.process, self.log, self.port = process, log, port
        self.url = f"http://127.0.0.1:{port}"

    @property
    def output(self):
        return self.log.read_text(errors="replace")

    def get(self, path):
        """The status and text of a page; status 0 where nothing answers."""
        try:
            with _DIRECT.open(self.url + path, timeout=10) as response:
                return response.status, response.read().decode()
        except urllib.error.HTTPError as error:
            return error.code, error.read().decode()
        except OSError:
            return 0, ""

    def wait_ready(self, seconds=240):
        def ready():
            assert self.process.poll() is None, f"it exited:\n{self.output}"
            return self.get("/readyz")[0] == 200

        wait_until(ready, f"/readyz of {self.log.name}", seconds)
        return self

    def stop(self, number=signal.SIGTERM):
        """Send a signal and return the exit status."""
        self.process.send_signal(number)
        return self.process.wait(60)

    def kill(self):
        self.stop(signal.SIGKILL)


class Commands:
    """Runs commands with `environment` added, and ends those it started."""

    def __init__(self, folder, environment=None):
        self.folder = folder
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("DOCKPLAN_")}
        self.environment = inherited | (environment or {})
        self.started = []

    def run(self, *arguments, env=None, timeout=240, **options):
        """Run to the end, and return the CompletedProcess with its text."""
        options |= self._options(arguments, env)
        return subprocess.run(capture_output=True, text=True, timeout=timeout, **options)

    def start(self, *arguments, env=None, port=None):
        log = self.folder / f"{arguments[0]}-{len(self.started)}.log"
        with log.open("wb") as output:
            process = subprocess.Popen(
                stdout=output, stderr=output, **self._options(arguments, env)
            )
        self.started.append(Running(process, log, port))
        return self.started[-1]

    def serve(self, *arguments, env=None):
        """Start a service on a free port. Follow with `.wait_ready()`."""
        port = free_port()
        return self.start(*arguments, "--port", port, env=env, port=port)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for running in self.started:
            running.kill()

    def _options(self, arguments, env):
        return {
            "args": [sys.executable, "-m", "dockplan_cli", *map(str, arguments)],
            "env": self.environment | {k: str(v) for k, v in (env or {}).items()},
            "cwd": self.folder,
        }
