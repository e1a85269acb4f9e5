"""Apache Kafka for tests and benchmarks: resolved with Maven, run in KRaft mode on loopback."""

import fcntl
import os
import shutil
import subprocess
import tempfile
from contextlib import asynccontextmanager
from pathlib import Path

from aiokafka.admin import AIOKafkaAdminClient

from tests.support.waiting import free_port, listening, wait_until

VERSION = "4.1.1"
_POM = f"""<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>dockplan</groupId><artifactId>test-broker</artifactId><version>1</version>
  <dependencies>
    <dependency>
      <groupId>org.apache.kafka</groupId><artifactId>kafka_2.13</artifactId>
      <version>{VERSION}</version>
    </dependency>
    <dependency>
      <groupId>org.slf4j</groupId><artifactId>slf4j-simple</artifactId><version>1.7.36</version>
    </dependency>
  </dependencies>
</project>"""
_COPY = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies"
_INSTALL = "on Debian or Ubuntu, `apt-get install default-jre-headless maven`"
# A small heap and the quick compiler only, since the broker shares its cores with the tests.
_JVM = ["-Xmx768m", "-XX:+UseSerialGC", "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn"]
_QUICK = ["-XX:TieredStopAtLevel=1"]


def libraries():
    """The folder of Kafka's jars, fetched on first use."""
    if not shutil.which("java"):
        raise RuntimeError(f"Apache Kafka needs Java 17 or later: {_INSTALL}")
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "dockplan"
    folder = cache / f"kafka-{VERSION}"
    if not folder.is_dir():
        if not shutil.which("mvn"):
            raise RuntimeError(f"Maven is needed to fetch Apache Kafka: {_INSTALL}")
        cache.mkdir(parents=True, exist_ok=True)
        with (cache / "lock").open("w") as lock, tempfile.TemporaryDirectory(dir=cache) as work:
            fcntl.flock(lock, fcntl.LOCK_EX)  # two runs of Maven at once can damage its downloads
            if not folder.is_dir():
                Path(work, "pom.xml").write_text(_POM)
                _run(["mvn", "-B", "-q", _COPY, "-DoutputDirectory=jars"], cwd=work)
                Path(work, "jars").rename(folder)
    return folder


def _run(command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    if done.returncode:
        hint = f"\nKafka needs Java 17 or later: {_INSTALL}" * ("ClassVersion" in done.stderr)
        raise RuntimeError(f"{command[0]} failed:\n{done.stdout}{done.stderr}{hint}")


@asynccontextmanager
async def administer(address):
    admin = AIOKafkaAdminClient(bootstrap_servers=address)
    try:
        await admin.start()
        yield admin
    finally:
        await admin.close()


class Kafka:
    """One broker, which can be stopped and started again on the same data and ports.

    `listeners` maps the name of each further listener to its security protocol.
    """

    def __init__(
        self,
        folder,
        listeners=None,
        properties=None,
        format_options=(),
        quick=True,
        log_levels=None,
    ):
        self.folder = Path(folder)
        protocols = {"OPEN": "PLAINTEXT", "CONTROLLER": "PLAINTEXT", **(listeners or {})}
        self.ports = {name: free_port() for name in protocols}
        self.address = f"127.0.0.1:{self.ports['OPEN']}"
        levels = [f"-Dorg.slf4j.simpleLogger.log.{k}={v}" for k, v in (log_levels or {}).items()]
        self._java = ["java", *_JVM, *levels, *_QUICK * quick, "-cp", f"{libraries()}/*"]
        self._config = self.folder / "server.properties"
        urls = ",".join(f"{name}://127.0.0.1:{port}" for name, port in self.ports.items())
        settings = {
            "process.roles": "broker,controller",
            "node.id": 1,
            "controller.quorum.voters": f"1@127.0.0.1:{self.ports['CONTROLLER']}",
            "controller.listener.names": "CONTROLLER",
            "inter.broker.listener.name": "OPEN",
            "listeners": urls,
            "advertised.listeners": urls,
            "listener.security.protocol.map": ",".join(f"{k}:{v}" for k, v in protocols.items()),
            "log.dirs": self.folder / "data",
            "auto.create.topics.enable": "false",
            "offsets.topic.replication.factor": 1,
            "offsets.topic.num.partitions": 1,
            "transaction.state.log.replication.factor": 1,
            "transaction.state.log.min.isr": 1,
            "transaction.state.log.num.partitions": 1,
            "group.initial.rebalance.delay.ms": 0,
            "group.min.session.timeout.ms": 1000,
            "log.cleaner.backoff.ms": 500,
            "log.cleaner.dedupe.buffer.size": 8 * 2**20,
            "log.index.size.max.bytes": 2**18,
            **(properties or {}),
        }
        self._config.write_text("".join(f"{k}={v}\n" for k, v in settings.items()))
        storage = ["kafka.tools.StorageTool", "format", "-t", "dockplan-test-broker-0"]
        _run([*self._java, *storage, "-c", self._config, *format_options])

    def start(self):
        log = self.folder / "kafka.log"
        with log.open("ab") as output:
            self.process = subprocess.Popen(
                [*self._java, "kafka.Kafka", self._config], stdout=output, stderr=output
            )

        def up():
            assert self.process.poll() is None, f"Kafka exited:\n{log.read_text()[-4000:]}"
            return all(map(listening, self.ports.values()))

        try:
            wait_until(up, "Apache Kafka to start", 180)
        except BaseException:
            self.process.kill()
            raise

    def stop(self):
        self.process.terminate()
        self.process.wait(120)

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        shutil.rmtree(self.folder / "data")
