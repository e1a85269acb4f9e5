"""Ports on this machine, for the processes that the commands start."""

import socket

from dockplan_bus.web import port_error

LOOPBACK = "127.0.0.1"


def claim_port(port: int = 0) -> int:
    """`port`, or any port for 0, once it has been seen to be free."""
    try:
        with socket.create_server((LOOPBACK, port)) as listener:
            return int(listener.getsockname()[1])
    except OSError as error:
        raise port_error(LOOPBACK, port, error) from None
