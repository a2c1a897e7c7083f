"""A gRPC server and the web service in this process, on loopback."""

import csv
import io
import re
from contextlib import contextmanager
from html.parser import HTMLParser

import httpx
import openpyxl

from oilcast.rpc.server import Server
from oilcast.runtime.settings import Settings
from oilcast_host.wiring import SERVICES, Services
from oilcast_web.server import serving_web

READER, WRITER = "made-up-reader", "made-up-writer"
TOKENS = {"callers": f"board:read:{READER},desk:write:{WRITER}"}
MARKUP = "<script>alert(1)</script><img src=x onerror=alert(2)>"
#: A workbook's own markup for formatted text.
RICH_TEXT = "<r><t>bold</t></r>"
FORMULA = '{=HYPERLINK("http://example.invalid")}'


@contextmanager
def grpc_server(settings):
    server, services = Server(settings, "127.0.0.1", 0), Services(settings, SERVICES, True)
    with services.local:
        server.start(services.offered, {})
        try:
            yield server.address
        finally:
            server.stop()


@contextmanager
def web_client(address, sent="", **settings):
    with (
        serving_web(Settings(drain_seconds=1, **settings), "127.0.0.1", 0, address=address) as url,
        httpx.Client(base_url=url, headers=bearer(sent), timeout=120, trust_env=False) as client,
    ):
        yield client


def bearer(token):
    return {"authorization": f"Bearer {token}"} if token else {}


def csv_rows(response):
    assert response.status_code == 200, response.text
    return list(csv.reader(io.StringIO(response.text)))


def workbook(content):
    return openpyxl.load_workbook(io.BytesIO(content))


def printed_tables(text):
    """The rows of each table in a terminal, with single spaces."""
    bodies = re.findall(r"^─+\n((?:\d.*\n)+)", text, re.M)
    return [[" ".join(row.split()) for row in body.splitlines()] for body in bodies]


def tables_in(page):
    """The cells of each table, by the label of its region."""
    found, label = {}, None

    class Tables(HTMLParser):
        cell = None

        def handle_starttag(self, tag, attributes):
            nonlocal label
            if dict(attributes).get("role") == "region":
                found[label := dict(attributes)["aria-label"]] = []
            elif tag == "tr":
                found[label].append([])
            elif tag in ("td", "th"):
                self.cell = []

        def handle_data(self, data):
            if self.cell is not None:
                self.cell.append(data)

        def handle_endtag(self, tag):
            if tag in ("td", "th"):
                found[label][-1].append(" ".join(" ".join(self.cell).split()))
                self.cell = None

    Tables().feed(page)
    return found
