"""A loopback stand-in for every provider, which follows their documented behaviour."""

import json
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

KEY = "planted0key0that0must0not0leak00"
CUT = object()
QUOTA_USED_UP = {
    "status": "REQUEST_NOT_PROCESSED",
    "message": ["The daily threshold for requests has been reached."],
    "Results": {},
}


class Providers(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.reset()

    def reset(self):
        #: By code: EIA's (period, value), and FRED's (date, value, first day, last day).
        self.eia, self.fred = {}, {}
        #: The BLS's value for each (year, period), and the calls left of the day's quota.
        self.bls, self.bls_quota = {}, 25
        #: By a call's last year: what the BLS says, with success, in place of rows.
        self.bls_faults = {}
        #: Pages and files to download, by name.
        self.files = {}
        #: API replies before the true ones: (status, body[, headers]), CUT, or None to pass.
        self.faults = []
        #: By name: what comes in place of a file, every time. A function is called for it.
        self.broken = {}
        #: The calls to the APIs of EIA and FRED, and the names of all else that was asked for.
        self.requests, self.downloads = [], []

    @property
    def settings(self):
        """Every provider's address."""
        paths = {
            "EIA_API": "v2",
            "EIA_SITE": "site",
            "FRED_API": "fred",
            "WORLD_BANK": "site/commodity-markets",
            "BLS_API": "site/bls",
            "ECB": "site/eurofxref-hist.zip",
        }
        return {f"OILCAST_{name}_URL": f"{self.url}/{path}" for name, path in paths.items()}

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def handle_error(self, request, client_address):
        """A sync that is abandoned hangs up."""
        if not isinstance(sys.exception(), ConnectionError):
            super().handle_error(request, client_address)

    def answer(self, path, query):
        if path == "/site/bls":
            return 200, self._bls(query)
        if path.startswith("/site/"):
            book = self.files.get(path.rpartition("/")[2])
            return (200, book) if book else (404, b"<html>Not found</html>")
        if path.startswith("/v2/"):
            return self._eia(path, query)
        if query["api_key"] != KEY or query["series_id"] not in self.fred:
            return _fred_error("The series does not exist.")
        return self._fred(path, query)

    def _bls(self, query):
        first, last = int(query["startyear"]), int(query["endyear"])
        self.bls_quota -= 1
        if self.bls_quota < 0:
            return QUOTA_USED_UP
        rows = [
            {"year": str(year), "period": period, "value": value}
            for (year, period), value in sorted(self.bls.items(), reverse=True)
            if first <= year <= min(last, first + 9)
        ]
        codes, message = query["seriesid"], []
        if fault := self.bls_faults.get(last):
            message, rows = [f"{fault} {codes[-1]}"], []
        elif not rows:
            message = [f"No Data Available for Series {code} Year: {last}" for code in codes]
        series = [{"seriesID": code, "data": rows} for code in codes]
        return {"status": "REQUEST_SUCCEEDED", "message": message, "Results": {"series": series}}

    def _eia(self, path, query):
        if query["api_key"] != KEY:
            return 403, {"error": {"code": "API_KEY_INVALID", "message": "An invalid api_key."}}
        facets = {name[7:-3]: value for name, value in query.items() if name.startswith("facets[")}
        code = path.split(".")[1] if "seriesid" in path else "/".join(facets.values())
        rows = [row for row in self.eia.get(code, []) if row[0] >= query.get("start", "")]
        if query.get("sort[0][column]") != "period":
            rows = rows[:: (-1) ** len(self.requests)]
        page = rows[int(query["offset"]) :][: min(int(query["length"]), 5000)]
        data = [{"period": period, **facets, "value": value} for period, value in page]
        cut = {"warnings": [{"warning": "incomplete return"}]} if len(page) < len(rows) else {}
        response = {"total": str(len(rows)), "data": data}
        return 200, {**cut, "response": response, "request": {"params": query}}

    def _fred(self, path, query):
        rows = self.fred[query["series_id"]]
        vintages = sorted({row[2] for row in rows if len(row) > 2})
        if not vintages and (path.endswith("vintagedates") or "realtime_start" in query):
            return _fred_error("The series does not exist in ALFRED but may exist in FRED.")
        if path.endswith("vintagedates"):
            return _fred_page(query, "vintage_dates", vintages)
        first, last = (query.get(f"realtime_{end}", "2025-06-16") for end in ("start", "end"))
        if sum(first <= vintage <= last for vintage in vintages) > 2000:
            return _fred_error("This exceeds the maximum number of vintage dates allowed (2000).")
        clipped = [
            {
                "realtime_start": max(start, first),
                "realtime_end": min(end, last),
                "date": day,
                "value": value,
            }
            for day, value, start, end in ((*row, first, last)[:4] for row in rows)
            if start <= last and end >= first
        ]
        return _fred_page(query, "observations", clipped)


def _fred_page(query, name, rows):
    return 200, {"count": len(rows), name: rows[int(query["offset"]) :][: int(query["limit"])]}


def _fred_error(message):
    return 400, {"error_code": 400, "error_message": f"Bad Request. {message}"}


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self._reply(dict(parse_qsl(urlsplit(self.path).query)))

    def do_POST(self):
        self._reply(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))

    def _reply(self, query):
        address = urlsplit(self.path)
        if address.path.startswith("/site/"):
            name = address.path.rpartition("/")[2]
            self.server.downloads.append(name)
            fault = self.server.broken.get(name)
            fault = fault() if callable(fault) else fault
        else:
            self.server.requests.append((address.path, query))
            fault = self.server.faults.pop(0) if self.server.faults else None
        is_true = fault is None or fault is CUT
        status, body, *headers = self.server.answer(address.path, query) if is_true else fault
        body = body if isinstance(body, bytes) else json.dumps(body).encode()
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **dict(*headers)}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body[: len(body) // 2] if fault is CUT else body)

    def log_message(self, *_):
        pass
