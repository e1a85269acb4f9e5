import signal
from contextlib import suppress
from typing import Annotated

import typer


def command(
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes a free one.")] = 9092,
) -> None:
    """Run the embedded broker on loopback. It keeps nothing on disk: not for production."""
    from dockplan_cli.embedded_broker import embedded_broker

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), embedded_broker(port) as broker:
        print(f"The embedded broker is listening on {broker.address}", flush=True)
        broker.process.wait()
        raise OSError("the embedded broker stopped unexpectedly")
