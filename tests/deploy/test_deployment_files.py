"""Schemas catch a misspelt key. The rest checks that what one part names, another provides."""

import re
import shutil
import subprocess
import sys

import kubernetes_validate
import pytest
import typer.main
import yaml

from oilcast.modelling.model import WORKER_FAMILIES
from oilcast.runtime.settings import Settings
from oilcast.version import __version__
from oilcast_cli.main import app
from oilcast_host.wiring import SERVICES
from tests.support.cluster import NO_PROVIDERS, compose_file
from tests.support.shared_data import PROJECT, unavailable

DEPLOY = PROJECT / "deploy"
OBJECTS = [
    item
    for path in sorted((DEPLOY / "kubernetes").glob("*.yaml"))
    for item in yaml.safe_load(path.read_text())["items"]
]
KINDS = {
    *("Namespace", "ConfigMap", "NetworkPolicy", "Service", "Deployment", "StatefulSet"),
    *("HorizontalPodAutoscaler", "PodDisruptionBudget", "CronJob", "PersistentVolumeClaim"),
}
IMAGE = f"oilcast:{__version__}"
COMMANDS = {
    *(("serve", name) for name in (*SERVICES, "web", "scheduler")),
    *(("worker", family) for family in WORKER_FAMILIES),
}


def named(*kinds):
    return {each["metadata"]["name"]: each for each in OBJECTS if each["kind"] in kinds}


PODS = {n: each["spec"]["template"] for n, each in named("Deployment", "StatefulSet").items()}


def assert_is_a_command(words):
    command = typer.main.get_command(app).commands[words[0]]
    flags = {flag for parameter in command.params for flag in parameter.opts}
    assert {word for word in words if word.startswith("--")} <= flags


def assert_are_settings(names):
    known = {f"OILCAST_{field.upper()}" for field in Settings.model_fields}
    assert {name for name in names if name.startswith("OILCAST_")} <= known


def test_the_compose_file_meets_its_schema():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec"]
    assert subprocess.call([*check, PROJECT / "docker-compose.yml"]) == 0


def test_the_compose_file_runs_every_part_and_names_only_what_exists():
    compose = compose_file()
    services = compose["services"]
    ours = [service for service in services.values() if service["image"] == IMAGE]
    assert {tuple(service["command"][:2]) for service in ours} == COMMANDS
    for service in ours:
        assert_is_a_command(service["command"])
    assert [name for name, service in services.items() if "ports" in service] == ["gateway"]
    for service in services.values():
        assert_are_settings(service["environment"])
        assert set(service.get("depends_on", ())) <= set(services)
        assert set(service.get("secrets", ())) <= set(compose["secrets"])
        for source in (mount.split(":")[0] for mount in service.get("volumes", ())):
            assert source in compose["volumes"] or (PROJECT / source).is_file()
        for value in service["environment"].values():
            if found := re.search(r"(?:^|@)([a-z]+):(\d+)", value):
                assert found[2] in (
                    ["5432"] if found[1] == "postgres" else services[found[1]]["command"]
                )


def test_ingestion_is_given_the_proxy_and_every_providers_address_and_key():
    keys = {f"OILCAST_{name.upper()}" for name in Settings.model_fields if name.endswith("api_key")}
    given = compose_file()["services"]["ingestion"]["environment"]
    for name in (*NO_PROVIDERS, *keys, "HTTPS_PROXY", "NO_PROXY"):
        assert given[name] == f"${{{name}:-}}"
    assert keys <= {each["name"] for each in PODS["ingestion"]["spec"]["containers"][0]["env"]}


@pytest.mark.parametrize(
    ("secret", "holders"),
    [
        ("POSTGRES_PASSWORD", {"ingestion", "evaluation", "postgres", "backup"}),
        ("WEBHOOK_SECRET", {"ingestion", "evaluation"}),
        ("API_KEY", {"ingestion"}),
        ("_TOKENS|CALLERS", {"ingestion", "evaluation", "combination", "web"}),
        ("secretRef", set()),
    ],
)
def test_a_secret_goes_only_to_those_who_use_it(secret, holders):
    for parts in (compose_file()["services"], PODS | named("CronJob")):
        assert {name for name, part in parts.items() if re.search(secret, str(part))} == holders


def test_prometheus_scrapes_every_service(tmp_path):
    promtool = shutil.which("promtool") or unavailable("promtool is not installed")
    folder = shutil.copytree(DEPLOY / "prometheus", tmp_path / "copy")
    files = [folder / f"{name}.yml" for name in ("compose", "kubernetes")]
    # Debian builds Prometheus without this one key.
    files[1].write_text(re.sub(r" *kubernetes_sd_configs:\n.*\n", "", files[1].read_text()))
    subprocess.run([promtool, "check", "config", *files], check=True)
    (found,) = yaml.safe_load(files[0].read_text())["scrape_configs"][0]["dns_sd_configs"]
    assert set(found["names"]) == {*SERVICES, "web"}
    for name in found["names"]:
        port = compose_file()["services"][name]["environment"]["OILCAST_METRICS_PORT"]
        assert int(port) == found["port"]
        ports = PODS[name]["spec"]["containers"][0]["ports"]
        assert {"name": "metrics", "containerPort": found["port"]} in ports


def test_every_service_with_replicas_has_a_disruption_budget():
    several = {n for n, each in named("Deployment").items() if each["spec"].get("replicas", 1) > 1}
    budgets = named("PodDisruptionBudget")
    assert set(budgets) == several
    for name, budget in budgets.items():
        assert budget["spec"]["selector"]["matchLabels"] == PODS[name]["metadata"]["labels"]


def test_the_front_door_routes_each_public_service_to_its_host_and_no_other():
    routes = re.findall(
        r"~(\S+) \$\{OILCAST_(\w+)_ADDRESS", (DEPLOY / "nginx.conf.template").read_text()
    )
    for host, offers in SERVICES.items():
        for name, offer in offers.items():
            found = [to.lower() for path, to in routes if re.match(path, f"/oilcast.v1.{name}/Any")]
            assert found == [host] * offer.is_public


def test_each_alert_fires_on_its_fault():
    promtool = shutil.which("promtool") or unavailable("promtool is not installed")
    rules, cases = DEPLOY / "prometheus" / "alerts.yml", PROJECT / "tests/deploy/alerts_test.yml"
    subprocess.run([promtool, "check", "rules", rules], check=True)
    subprocess.run([promtool, "test", "rules", cases], check=True)
    fired = re.findall(r"- alertname: (\w+)", cases.read_text())
    assert set(fired) == set(re.findall(r"- alert: (\w+)", rules.read_text()))


def test_the_image_is_built_from_files_that_exist_and_does_not_run_as_root():
    build = compose_file()["services"]["ingestion"]["build"]
    dockerfile = (PROJECT / build["dockerfile"]).read_text()
    sent = set(re.findall(r"^!(.+)", (PROJECT / ".dockerignore").read_text(), re.MULTILINE))
    lines = re.findall(r"^COPY (?!--)(.+) \S+$", dockerfile, re.MULTILINE)
    assert {source for line in lines for source in line.split()} == sent
    assert all((PROJECT / source).exists() for source in sent)
    assert int(re.findall(r"^USER (\d+)", dockerfile, re.MULTILINE)[-1]) > 0


@pytest.mark.parametrize("item", OBJECTS, ids=lambda x: f"{x['kind']}-{x['metadata']['name']}")
def test_a_manifest_meets_its_schema(item):
    assert item["kind"] in KINDS
    assert item["metadata"].get("namespace", item["metadata"]["name"]) == "oilcast"
    kubernetes_validate.validate(item, kubernetes_validate.latest_version(), strict=True)


def test_services_and_autoscalers_point_at_pods():
    for name, service in named("Service").items():
        assert service["spec"]["selector"] == PODS[name]["metadata"]["labels"]
        ports = {port["containerPort"] for port in PODS[name]["spec"]["containers"][0]["ports"]}
        assert {port["port"] for port in service["spec"]["ports"]} <= ports
    for name, workload in named("Deployment", "StatefulSet").items():
        assert workload["spec"]["selector"]["matchLabels"] == PODS[name]["metadata"]["labels"]
    scalers = named("HorizontalPodAutoscaler").values()
    scaled = [PODS[each["spec"]["scaleTargetRef"]["name"]] for each in scalers]
    assert [pod["spec"]["containers"][0]["args"][:2] for pod in scaled] == [
        ["worker", family] for family in WORKER_FAMILIES
    ]


def test_pods_run_every_part_and_name_only_what_exists():
    settings = named("ConfigMap")["settings"]["data"]
    manual = (PROJECT / "docs" / "operations.md").read_text()
    made = {"settings", *re.findall(r"create (?:secret generic|configmap) (\S+)", manual)}
    secrets = {"POSTGRES_PASSWORD", "REDIS_PASSWORD", "SERVICE_TOKEN"}
    assert all(name in (DEPLOY / "make-secrets.sh").read_text() for name in secrets)
    commands = set()
    for name, pod in PODS.items():
        (container,) = pod["spec"]["containers"]
        assert {"livenessProbe", "resources"} <= set(container)
        assert ("readinessProbe" in container) == (name in named("Service"))
        claims = named("StatefulSet").get(name, {}).get("spec", {}).get("volumeClaimTemplates", [])
        volumes = [*pod["spec"].get("volumes", ()), *(claim["metadata"] for claim in claims)]
        mounts = container.get("volumeMounts", ())
        assert {mount["name"] for mount in mounts} == {volume["name"] for volume in volumes}
        text = str(pod)
        assert set(re.findall(r"(?:Ref': \{'name|Map': \{'name|secretName)': '(\w+)", text)) <= made
        # A variable is filled in only from those that stand before it.
        names = [each["name"] for each in container["env"]]
        for place, each in enumerate([*container["env"], container.get("args")]):
            assert set(re.findall(r"\$\((\w+)\)", str(each))) <= secrets & set(names[:place])
        for host, port in re.findall(r"(\w+)(?:\.oilcast[a-z.]+)?:(\d{4,})", text + str(settings)):
            assert host == "0" or named("Service")[host]["spec"]["ports"] == [{"port": int(port)}]
        assert_are_settings([*settings, *(each["name"] for each in container["env"])])
        if container["image"] == IMAGE:
            commands.add(tuple(container["args"][:2]))
            assert_is_a_command(container["args"])
    assert commands == COMMANDS
