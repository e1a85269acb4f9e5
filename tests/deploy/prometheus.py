"""A real Prometheus, on the Compose file's configuration with local targets."""

import json
import math
import subprocess
import time
from contextlib import contextmanager
from urllib.parse import urlencode, urlsplit

import yaml

from tests.deploy.tools import CHART, DEPLOY, tool
from tests.support.processes import Running
from tests.support.waiting import free_port, wait_until


class Prometheus(Running):
    def ask(self, path, **parameters):
        status, text = self.get(f"/api/v1/{path}?{urlencode(parameters)}")
        assert status == 200, text
        return json.loads(text)["data"]

    def numbers(self, query):
        """What a graph of the last five minutes would draw."""
        now = time.time()
        found = self.ask("query_range", query=query, start=now - 300, end=now, step=1)["result"]
        values = (float(value) for series in found for _, value in series["values"])
        return list(filter(math.isfinite, values))


@contextmanager
def scraping(folder, urls):
    """`urls` has the address of the scheduler, the gate and the board."""
    config = yaml.safe_load((DEPLOY / "prometheus/prometheus.yaml").read_text())
    config["global"] = {"scrape_interval": "1s", "evaluation_interval": "1s"}
    config["rule_files"] = [str(CHART / "files/alerts.yaml")]
    [job] = config["scrape_configs"]
    job["static_configs"] += [{"targets": found["names"]} for found in job.pop("dns_sd_configs")]
    for group in job["static_configs"]:
        group["targets"] = [urlsplit(urls[t.split(":")[0]]).netloc for t in group["targets"]]
    (folder / "prometheus.yaml").write_text(yaml.safe_dump(config))
    port, log = free_port(), folder / "prometheus.log"
    flags = ["--config.file=prometheus.yaml", "--storage.tsdb.path=data"]
    command = [tool("prometheus"), *flags, f"--web.listen-address=127.0.0.1:{port}"]
    with log.open("wb") as output:
        process = subprocess.Popen(command, cwd=folder, stdout=output, stderr=output)
    server = Prometheus(process, log, port)

    def ready():
        assert process.poll() is None, server.output
        return server.get("/-/ready")[0] == 200

    try:
        wait_until(ready, "Prometheus")
        yield server
    finally:
        server.kill()
