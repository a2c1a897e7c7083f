"""docker-compose.yml as local processes.

Each service gets the file's own command and environment. Only what a container would supply is
translated: host names and ports become free loopback ports, and mounts become folders.
"""

import json
import os
import re
import shutil
import ssl
import subprocess
import time
from contextlib import ExitStack
from urllib.parse import urlsplit

import httpx
import yaml
from grpc_health.v1.health_pb2 import HealthCheckRequest, HealthCheckResponse
from grpc_health.v1.health_pb2_grpc import HealthStub

from oilcast.client.client import Client
from oilcast.errors import Unavailable
from oilcast.rpc.remote import RemoteChannel
from oilcast.runtime.settings import Settings
from oilcast_host.local_redis import find_redis
from tests.support.commands import OILCAST
from tests.support.servers import Postgres, Process, free_port, wait_until
from tests.support.shared_data import PROJECT, unavailable

#: A little over the longest wait between two attempts to reconnect.
RECONNECT_SECONDS = 3
#: Shorter than the default, so that a freeze soon outlasts it.
LEASE_SECONDS = 4
#: The addresses that the compose file passes on. This is no URL, so no sync opens a socket.
NO_PROVIDERS = {
    f"OILCAST_{name.upper()}": "unset"
    for name, field in Settings.model_fields.items()
    if str(field.default).startswith("http")
}


def compose_file():
    return yaml.safe_load((PROJECT / "docker-compose.yml").read_text())


def interpolate(text, variables):
    """Compose's `${NAME}`, `${NAME:-default}` and `${NAME:?error}`."""
    return re.sub(
        r"\$\{(\w+)(?::([-?])([^}]*))?\}",
        lambda found: variables.get(found[1], found[3]) if found[2] == "-" else variables[found[1]],
        str(text),
    )


class Cluster(ExitStack):
    def __init__(self, folder, replicas, environment, callers=()):
        super().__init__()
        self.folder, self.secrets = folder, folder / "secrets"
        for program in ("nginx", "openssl"):
            shutil.which(program) or unavailable(f"{program} is not installed")
        self.redis = find_redis() or unavailable("no redis-server is installed")
        script = PROJECT / "deploy" / "make-secrets.sh"
        subprocess.run([script], env={**os.environ, "SECRETS": str(self.secrets)}, check=True)
        self.variables = dict(x.split("=") for x in (self.secrets / "env").read_text().split())
        #: Named callers' write tokens.
        self.tokens = {name: f"made-up-token-of-{name}" for name in callers}
        named = ",".join(f"{name}:write:{token}" for name, token in self.tokens.items())
        self.variables |= {"OILCAST_CALLERS": named} if named else {}
        self.services = compose_file()["services"]
        self.inherited = {**os.environ, **environment}
        self.ports = {
            name: [free_port() for _ in range(replicas.get(name, 1))] for name in self.services
        }
        self.metrics_ports = {port: free_port() for each in self.ports.values() for port in each}
        self.processes = {}

    def start(self):
        store = self.environment("postgres")
        postgres = self.services["postgres"]
        files = [self.secrets / name for name in postgres["secrets"]]
        files += [PROJECT / mount.split(":")[0] for mount in postgres["volumes"] if mount[0] == "."]
        login = store["POSTGRES_USER"], store["POSTGRES_PASSWORD"]
        self.postgres = self.enter_context(Postgres(*login, postgres["command"][1:], files))
        self.database_url = self.postgres.new_database(store["POSTGRES_DB"])
        self.ports["postgres"], self.processes["postgres"] = [self.postgres.port], [self.postgres]
        # All at once: replicas race to migrate, and nothing waits for what it depends on.
        for name, service in self.services.items():
            if name != "postgres" and "profiles" not in service:
                self.processes[name] = [self.process(name, port) for port in self.ports[name]]
                for process in self.processes[name]:
                    self.callback(process.start(wait=False).kill)
        self.wait_until_healthy()

    def wait_until_healthy(self):
        for name, processes in self.processes.items():
            for replica, process in enumerate(processes):
                process.wait()
                if name.endswith("-worker"):
                    wait_until((process.log.parent / "heartbeat").exists, 120, name)
                elif name != "web" and (name == "gateway" or "serve" in process.command):
                    wait_until(lambda n=name, r=replica: self.is_healthy(n, r), 120, name)

    def wait_until_connected(self):
        """Until the services have found again one that was restarted."""
        time.sleep(RECONNECT_SECONDS)

    def is_healthy(self, name, replica=0, service=""):
        with self.channel(name, replica, token="") as channel:
            try:
                reply = HealthStub(channel).Check(HealthCheckRequest(service=service), 10)
            except Unavailable:
                return False
        return reply.status == HealthCheckResponse.SERVING

    def process(self, name, port, **environment):
        own = self.folder / f"{name}-{port}"
        own.mkdir(exist_ok=True)
        command = [self.localized(word, name, port) for word in self.services[name]["command"]]
        env = {**self.inherited, "OILCAST_HOME": str(own), **self.environment(name, port)}
        if "OILCAST_METRICS_PORT" in env:
            env["OILCAST_METRICS_PORT"] = str(self.metrics_ports[port])
        listens = not ("worker" in command or "scheduler" in command)
        if command[0] == "nginx":
            self.render_gateway(name, port, env)
        elif command[0] == "redis-server":
            command[0] = self.redis
        else:
            command = [*OILCAST, *command]
        env |= environment
        return Process(command, own / "log", port if listens else None, env=env, cwd=own)

    def render_gateway(self, name, port, env):
        """What the nginx image's entry point does."""
        (mount,) = self.services[name]["volumes"]
        template = self.mounted((PROJECT / mount.split(":")[0]).read_text(), name, port)
        # No name is ever looked up here: every address is a number.
        known = {**env, "NGINX_LOCAL_RESOLVERS": f"127.0.0.1:{free_port()}"}
        text = re.sub(r"\$\{(\w+)\}", lambda found: known[found[1]].split(",")[0], template)
        # As root, nginx's workers become a user who cannot enter the test's folder.
        text = "user root;\n" * (os.geteuid() == 0) + text
        (self.folder / f"{name}-{port}" / "nginx.conf").write_text(text)

    def environment(self, name, port=0):
        given = self.services[name].get("environment", {})
        return {key: self.localized(value, name, port) for key, value in given.items()}

    def localized(self, text, name, port):
        def address(found):
            return ",".join(f"127.0.0.1:{each}" for each in self.ports[found[1]])

        text = interpolate(text, NO_PROVIDERS | self.variables)
        text = re.sub(rf"\b({'|'.join(self.services)}):\d+", address, text)
        text = re.sub(r"(^|^0\.0\.0\.0:)(50051|8051|6379)$", rf"\g<1>{port}", text)
        return self.mounted(text.replace("0.0.0.0", "127.0.0.1"), name, port)

    def mounted(self, text, name, port):
        places = {"/tmp": self.folder / f"{name}-{port}", "/run/secrets": self.secrets}
        return re.sub("|".join(places), lambda found: str(places[found[0]]), text)

    def address(self, name="gateway", replica=0):
        return f"127.0.0.1:{self.ports[name][replica]}"

    def user_environment(self):
        """What the operations page tells a user to set."""
        return {
            "OILCAST_SERVER": self.address(),
            "OILCAST_TLS_CA": str(self.secrets / "ca.crt"),
            "OILCAST_TOKEN": self.variables["OILCAST_WRITE_TOKENS"],
        }

    def channel(self, name="gateway", replica=0, **settings):
        defaults = {
            "token": self.variables["OILCAST_WRITE_TOKENS"],
            "tls_ca": self.secrets / "ca.crt",
            "tls_certificate": self.secrets / "client.crt",
            "tls_key": self.secrets / "client.key",
        }
        return RemoteChannel(self.address(name, replica), Settings.load(**defaults | settings))

    def client(self, name="gateway", replica=0, **settings):
        return Client(self.channel(name, replica, **settings))

    def redis_client(self, name):
        import redis

        url = self.environment("evaluation")[
            "OILCAST_REDIS_URL" if name == "broker" else "OILCAST_CACHE_URL"
        ]
        assert urlsplit(url).port == self.ports[name][0]
        return redis.Redis.from_url(url, protocol=2)

    def metrics(self, name):
        urls = [f"http://127.0.0.1:{self.metrics_ports[port]}" for port in self.ports[name]]
        return "".join(httpx.get(url, trust_env=False, timeout=60).text for url in urls)

    def logs(self, name):
        return "".join(process.output() for process in self.processes[name])

    def logged(self, name, request_id):
        return [json.loads(line) for line in self.logs(name).splitlines() if request_id in line]

    def browser(self, token):
        """For the pages and JSON, through the front door."""
        return httpx.Client(
            base_url=f"https://{self.address()}",
            headers={"authorization": f"Bearer {token}"} if token else {},
            verify=ssl.create_default_context(cafile=self.secrets / "ca.crt"),
            trust_env=False,
            timeout=300,
        )
