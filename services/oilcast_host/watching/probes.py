"""What `oilcast health` asks. Each answer is SERVING or NOT_SERVING."""

import ssl

from grpc_health.v1.health_pb2 import HealthCheckRequest, HealthCheckResponse
from grpc_health.v1.health_pb2_grpc import HealthStub

from oilcast.errors import Unavailable
from oilcast.rpc.remote import RemoteChannel
from oilcast.rpc.tls import channel_credentials
from oilcast.runtime.settings import DEFAULT_PORTS, Settings

_SECONDS = 8


def health_of_server(settings: Settings, service: str) -> str:
    request = HealthCheckRequest(service=service)
    with RemoteChannel(settings.server or f"127.0.0.1:{DEFAULT_PORTS['all']}", settings) as channel:
        reply = HealthStub(channel).Check(request, _SECONDS)
    return str(HealthCheckResponse.ServingStatus.Name(reply.status))


def health_of_pages(settings: Settings, port: int) -> str:
    import httpx

    is_secure = channel_credentials(settings) is not None
    url = f"{'https' if is_secure else 'http'}://127.0.0.1:{port}/healthz"
    try:
        context = ssl.create_default_context(cafile=settings.tls_ca)
        if settings.tls_certificate is not None:
            context.load_cert_chain(settings.tls_certificate, settings.tls_key)
        with httpx.Client(verify=context, trust_env=False, timeout=_SECONDS) as client:
            reply = client.get(url, extensions={"sni_hostname": settings.tls_server_name or None})
    except (httpx.HTTPError, ssl.SSLError) as error:
        raise Unavailable(f"Cannot reach the pages at {url} ({error}).") from None
    return "SERVING" if reply.is_success else "NOT_SERVING"
