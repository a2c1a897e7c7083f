"""One JSON object a line on standard error, with the request id and without secrets."""

import json
import logging
import os
import re
from datetime import UTC, datetime

from oilcast.runtime.calls import current_call

_SECRET_SETTING = re.compile(r"OILCAST_\w*(TOKENS?|KEY|CALLERS|WEBHOOK_\w+)|(EIA|FRED)_API_KEY")
_URL_PASSWORD = re.compile(r"(://[^:/@\s]*:)[^@\s]+(?=@)")


class JsonFormatter(logging.Formatter):
    def __init__(self, service: str) -> None:
        super().__init__()
        self._service = service
        self._secrets = [
            secret.strip().split(":", 2)[-1] if name == "OILCAST_CALLERS" else secret.strip()
            for name, value in os.environ.items()
            if _SECRET_SETTING.fullmatch(name) and name != "OILCAST_TLS_KEY"
            for secret in value.split(",")
            if secret.strip()
        ]

    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "service": self._service,
            "message": self._redacted(record.getMessage()),
            **getattr(record, "fields", {}),
        }
        if (call := current_call()) is not None:
            entry["request_id"] = call.request_id
            if call.caller:
                entry["caller"] = call.caller
        if record.exc_info:
            entry["traceback"] = self._redacted(self.formatException(record.exc_info))
        return json.dumps(entry, default=str)

    def _redacted(self, text: str) -> str:
        for secret in self._secrets:
            text = text.replace(secret, "***")
        return _URL_PASSWORD.sub(r"\1***", text)


def log_as_json(service: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(JsonFormatter(service))
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.captureWarnings(True)
    for part in ("", "_cli", "_evaluation", "_host", "_ingestion", "_web"):
        logging.getLogger(f"oilcast{part}").setLevel(logging.INFO)
