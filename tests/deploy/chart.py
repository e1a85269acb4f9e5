"""Helm, through its Python binding in the tools' own environment."""

import json

import yaml

from tests.deploy.image import Container
from tests.deploy.tools import CHART, DEPLOY, attempt

EVERYTHING = yaml.safe_load((DEPLOY / "values.example.yaml").read_text())

_HELM = """
import json, sys, helm_python as helm
action, path, values, name = json.load(sys.stdin)
try:
    if action == "lint":
        answer = helm.lint(path, values, strict=True, kube_version="v1.30.0")
    else:
        with helm.Chart.load(path) as chart:
            chart.validate_schema(values)
            answer = chart.render(values, name=name, namespace="yard")
except helm.HelmError as error:
    sys.exit(str(error))
json.dump(answer, sys.stdout)
"""


class Refused(Exception):
    pass


def helm(action, values, name="esk"):
    done = attempt("python", "-c", _HELM, input=json.dumps([action, str(CHART), values, name]))
    if done.returncode:
        raise Refused(done.stderr)
    return json.loads(done.stdout)


class Release:
    def __init__(self, values, name="esk"):
        files = helm("render", values, name)
        texts = (text for path, text in files.items() if path.endswith(".yaml"))
        self.resources = [found for text in texts for found in yaml.safe_load_all(text) if found]

    def all(self, kind):
        return [resource for resource in self.resources if resource["kind"] == kind]

    def one(self, kind, name=None):
        """The only resource of a kind, or the one whose name is or ends in `name`."""
        named = {f"-{resource['metadata']['name']}": resource for resource in self.all(kind)}
        [found] = (named[key] for key in named if name is None or key.endswith(f"-{name}"))
        return found

    def pod(self, component):
        return self.one("Deployment", component)["spec"]["template"]

    def container(self, component, secrets):
        """As a kubelet would put it together. `secrets` maps a name to that Secret's data."""
        pod = self.pod(component)["spec"]
        [spec] = pod["containers"]
        assert "command" not in spec, "it would bypass the image's launcher"
        container = Container(spec["args"], {})
        for source in spec["envFrom"]:
            container.environment |= self.one("ConfigMap", source["configMapRef"]["name"])["data"]
        for variable in spec.get("env", []):
            source = variable.get("valueFrom", {}).get("secretKeyRef")
            value = secrets[source["name"]][source["key"]] if source else variable["value"]
            container.environment[variable["name"]] = value
        volumes = {volume["name"]: volume for volume in pod["volumes"]}
        for mount in spec["volumeMounts"]:
            volume, folder, texts = volumes[mount["name"]], mount["mountPath"], {}
            if secret := volume.get("secret"):
                texts = {
                    i["path"]: secrets[secret["secretName"]][i["key"]] for i in secret["items"]
                }
            elif "configMap" in volume:
                texts = self.one("ConfigMap", volume["configMap"]["name"])["data"]
            else:
                container.writable.append(folder)
            container.files |= {f"{folder}/{name}": text for name, text in texts.items()}
        return container
