import os
import pty
import re
import select
import signal
import socket
import subprocess
import sys

import psutil
import pytest

from tests.support.audit import metric
from tests.support.processes import Running
from tests.support.waiting import free_port, wait_until


def start_demo(commands, *options):
    """A demo that is ready, and every process below it."""
    demo = commands.start("demo", *options)
    wait_until(lambda: "Ready" in demo.output or demo.process.poll() is not None, "the demo", 240)
    assert demo.process.poll() is None, demo.output
    return demo, psutil.Process(demo.process.pid).children(recursive=True)


def alive(processes):
    def lives(process):
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return [process for process in processes if lives(process)]


def innermost(processes, word):
    return next(p for p in processes if word in p.cmdline() and not p.children())


def test_piped_it_tells_of_assignments_in_plain_lines_and_stops_on_sigterm(commands):
    port = free_port()
    demo, children = start_demo(commands, "--port", port)
    wait_until(lambda: re.search(r"O\d+ loads at D\d", demo.output), "a loading", 200)
    assert f"the board at http://127.0.0.1:{port}/" in demo.output
    assert "<html" in Running(None, None, port).get("/")[1]
    gate = Running(None, None, re.search(r"Gate at http://[\d.]+:(\d+)", demo.output)[1])
    for outcome in ("taken", "repeat", "weak"):
        assert metric(gate, "dockplan_gate_items_total", format="readers", outcome=outcome)
    assert demo.stop() == 0
    assert re.search(r"^\d\d:\d\d  I\d+: go to D\d", demo.output, re.MULTILINE)
    assert re.search(r"^\d\d:\d\d  I\d+ unloads at D\d", demo.output, re.MULTILINE)
    assert re.search(r"Assignments +[1-9]", demo.output)
    assert "\x1b" not in demo.output
    assert "Traceback" not in demo.output
    assert children and not alive(children)


def test_at_a_terminal_it_draws_the_doors_and_ctrl_c_gives_the_screen_back(commands):
    ours, theirs = pty.openpty()
    demo = subprocess.Popen(
        [sys.executable, "-m", "dockplan_cli", "demo"],
        stdout=theirs,
        stderr=theirs,
        env=commands.environment | {"TERM": "xterm", "COLUMNS": "80", "LINES": "24"},
        start_new_session=True,
    )
    screen = bytearray()

    def shows(pattern):
        while select.select([ours], [], [], 0)[0]:
            screen.extend(os.read(ours, 65536))
        return re.search(pattern, screen)

    try:
        wait_until(lambda: shows(rb"I\d+==="), "a truck at a door", 240)
        children = psutil.Process(demo.pid).children(recursive=True)
        os.killpg(demo.pid, signal.SIGINT)
        wait_until(lambda: shows(rb"(?s)\x1b\[\?1049l.*Summary.*Door changes"), "the summary")
        assert demo.wait(60) == 0
        assert not alive(children)
    finally:
        demo.kill()
        demo.wait()
        os.close(ours)
        os.close(theirs)


def test_killed_outright_it_leaves_no_child(commands):
    demo, children = start_demo(commands)
    demo.kill()
    assert children
    wait_until(lambda: not alive(children), "the children to end")


def test_ctrl_c_during_the_first_compilation_stops_it(commands, tmp_path):
    demo = commands.start("demo", env={"NUMBA_CACHE_DIR": tmp_path / "empty"})
    wait_until(lambda: re.search(r"Preparing.*\.\.", demo.output), "the compiler's progress")
    children = psutil.Process(demo.process.pid).children(recursive=True)
    assert demo.stop(signal.SIGINT) == 0
    assert "Starting" not in demo.output and "Traceback" not in demo.output
    wait_until(lambda: not alive(children), "the children to end")


@pytest.mark.parametrize("part", ["scheduler", "broker"])
def test_a_crash_of_one_part_ends_all_with_one_line(commands, part):
    demo, children = start_demo(commands)
    innermost(children, part).kill()
    assert demo.process.wait(90) == 1
    assert re.match(f"dockplan: .*{part}", demo.output.splitlines()[-1])
    assert "Traceback" not in demo.output
    assert not alive(children)


def test_a_taken_port_gets_one_line(commands):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        done = commands.run("demo", "--port", port)
    assert done.returncode == 1
    assert re.fullmatch(f"dockplan: port {port} is already in use.*\n", done.stderr)


@pytest.mark.parametrize("command", ["demo", "simulate"])
def test_an_unreachable_broker_gets_one_line(commands, command):
    done = commands.run(command, "--broker", f"127.0.0.1:{free_port()}")
    assert (done.returncode, done.stdout) == (1, "")
    assert re.fullmatch("dockplan: cannot reach the broker at .*\n", done.stderr)
