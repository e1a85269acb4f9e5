"""A stand-in for the image: its launcher, its kernels and its environment, as plain processes."""

import os
import re
import runpy
import shutil
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path

from tests.deploy.tools import DEPLOY
from tests.support.processes import Running
from tests.support.waiting import free_port

DOCKERFILE = (DEPLOY / "Dockerfile").read_text().replace("\\\n", " ")
ENVIRONMENT = dict(pair.split("=") for pair in re.search("^ENV (.*)", DOCKERFILE, re.M)[1].split())
# All that differs from a real container.
ADDRESSES = {"DOCKPLAN_HOST", "DOCKPLAN_PORT", "DOCKPLAN_BROKER"}


@dataclass
class Container:
    """What a manifest gives a container. `files` maps a path in it to the text that lies there."""

    arguments: list[str]
    environment: dict[str, str]
    files: dict[str, str] = field(default_factory=dict)
    writable: list[str] = field(default_factory=list)


class Image:
    def __init__(self, folder):
        self.launcher = Path(shutil.copy(DEPLOY / "launcher.py", folder))
        self.kernels = folder / "kernels"
        self.started = []
        launcher = runpy.run_path(str(self.launcher))
        # One level is enough, and the second best shows that a CPU takes what there is.
        self.level = launcher["runnable_levels"]()[:2][-1]
        launcher["compile_levels"](self.level)

    def start(self, root, arguments, environment, port=None):
        """Run `dockplan` with nothing of our own environment, and `root`/tmp as its /tmp."""
        (root / "tmp").mkdir(parents=True, exist_ok=True)
        log = root / f"{arguments[0]}.log"
        with log.open("wb") as output:
            process = subprocess.Popen(
                [sys.executable, self.launcher, *map(str, arguments)],
                env={"PATH": os.environ["PATH"], "TMPDIR": str(root / "tmp")} | environment,
                cwd=root / "tmp",
                stdout=output,
                stderr=output,
            )
        self.started.append(Running(process, log, port))
        return self.started[-1]

    def start_container(self, root, container, broker):
        """On loopback and a free port, with its files under `root`."""
        given = ENVIRONMENT | container.environment
        assert given["DOCKPLAN_HOST"] == "0.0.0.0", "others could not reach it in a container"
        assert "/tmp" in container.writable
        for path, content in container.files.items():
            file = root / path.lstrip("/")
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(content)
        port = free_port()
        paths = {name: f"{root}{value}" for name, value in given.items() if value.startswith("/")}
        local = given | paths | {"DOCKPLAN_HOST": "127.0.0.1", "DOCKPLAN_BROKER": broker}
        if "DOCKPLAN_PORT" in given:
            local["DOCKPLAN_PORT"] = str(port)
        assert {name for name, _ in local.items() ^ given.items()} <= ADDRESSES | paths.keys()
        assert all(re.search("_(FILES?|DATA)$", name) for name in paths)
        if container.arguments[0] == "board":
            assert any(given["DOCKPLAN_BOARD_DATA"].startswith(w) for w in container.writable)
        return self.start(root, container.arguments, local, port)

    def end_all(self):
        while self.started:
            running = self.started.pop()
            running.kill()
            print(f"--- {running.log.name}\n{running.output[-3000:]}")
