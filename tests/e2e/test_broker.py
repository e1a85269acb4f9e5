import signal
import socket

import psutil
import pytest

from tests.support.waiting import listening, wait_until


@pytest.mark.parametrize(
    ("number", "status"), [(signal.SIGTERM, 0), (signal.SIGKILL, -signal.SIGKILL)]
)
def test_the_broker_listens_on_loopback_and_leaves_no_orphan(commands, number, status):
    broker = commands.serve("broker")
    wait_until(lambda: "listening" in broker.output)
    children = psutil.Process(broker.process.pid).children(recursive=True)
    sockets = [s for child in children for s in child.net_connections() if s.status == "LISTEN"]
    assert {tuple(s.laddr) for s in sockets} == {("127.0.0.1", broker.port)}

    assert broker.stop(number) == status
    wait_until(lambda: not listening(broker.port), "the broker to end")
    wait_until(lambda: not any(map(alive, children)), "its processes to end")


def alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_taken_port_gets_one_line(commands):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = commands.run("broker", "--port", taken.getsockname()[1])
    assert done.returncode == 1
    assert done.stderr.count("\n") == 1
    assert "already in use" in done.stderr
