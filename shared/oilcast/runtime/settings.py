"""Every setting, read from `OILCAST_*` environment variables."""

import os
from pathlib import Path
from typing import Any, Self

from pydantic import Field, FilePath, SecretStr, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from oilcast.errors import InvalidInput

#: Where each service listens unless told otherwise. `all` is every service on one port.
DEFAULT_PORTS = {
    "all": 50051,
    "ingestion": 50052,
    "combination": 50053,
    "evaluation": 50054,
    "timeseries": 50055,
    "futures": 50056,
    "statespace": 50057,
    "mixedfrequency": 50058,
    "web": 8051,
}


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Settings(BaseSettings):
    """The operations page documents each one."""

    model_config = SettingsConfigDict(env_prefix="OILCAST_", env_ignore_empty=True, frozen=True)

    home: Path = Path("~/.oilcast")
    server: str = ""
    database_url: str = Field("", repr=False)
    redis_url: str = Field("", repr=False)
    cache_url: str = Field("", repr=False)
    cache_days: float = Field(45, gt=0)
    cache_megabytes: int = Field(1024, ge=1)
    retention_days: float = Field(90, ge=0)
    processes: int = Field(default_factory=_usable_cores, ge=1)

    ingestion_address: str = ""
    combination_address: str = ""
    evaluation_address: str = ""
    timeseries_address: str = ""
    futures_address: str = ""
    statespace_address: str = ""
    mixedfrequency_address: str = ""

    token: SecretStr = SecretStr("")
    read_tokens: SecretStr = SecretStr("")
    write_tokens: SecretStr = SecretStr("")
    callers: SecretStr = SecretStr("")
    web_hosts: str = ""
    tls: bool = False
    tls_ca: FilePath | None = None
    tls_certificate: FilePath | None = None
    tls_key: FilePath | None = None
    tls_mutual: bool = False
    tls_server_name: str = ""

    timeout_seconds: float = Field(600, gt=0)
    max_concurrent_calls: int = Field(32, ge=1)
    max_series_values: int | None = Field(None, ge=1)
    max_series: int = Field(1000, ge=1)
    drain_seconds: float = Field(20, ge=0)
    lease_seconds: float = Field(10, gt=0)
    max_attempts: int = Field(3, ge=1)
    metrics_port: int | None = Field(None, ge=1, le=65535)

    webhook_url: str = Field("", repr=False)
    webhook_secret: SecretStr = SecretStr("")

    sync_schedule: str = ""
    publish_after_sync: str = ""
    eia_api_key: SecretStr = SecretStr("")
    fred_api_key: SecretStr = SecretStr("")
    eia_api_url: str = "https://api.eia.gov/v2"
    eia_site_url: str = "https://www.eia.gov"
    fred_api_url: str = "https://api.stlouisfed.org/fred"
    world_bank_url: str = "https://www.worldbank.org/en/research/commodity-markets"
    bls_api_url: str = "https://api.bls.gov/publicAPI/v1/timeseries/data/"
    ecb_url: str = "https://www.ecb.europa.eu/stats/eurofxref/eurofxref-hist.zip"

    @classmethod
    def load(cls, **overrides: Any) -> Self:
        """The environment's settings, with each override that is not None on top."""
        try:
            return cls(**{name: value for name, value in overrides.items() if value is not None})
        except ValidationError as error:
            problem = error.errors()[0]
            name = f"OILCAST_{str(problem['loc'][0]).upper()}"
            raise InvalidInput(f"Bad setting {name}: {problem['msg']}.") from None

    def home_folder(self) -> Path:
        """The home folder, made if need be."""
        folder = self.home.expanduser().absolute()
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise InvalidInput(
                f"Cannot use {folder} as the home folder: {error.strerror}. Set OILCAST_HOME."
            ) from None
        return folder

    def store_url(self) -> str:
        return self.database_url or f"sqlite:///{self.home_folder() / 'oilcast.db'}"

    def sqlite_file(self) -> Path | None:
        """The store's file, if its URL is a plain path to one."""
        scheme, _, path = self.store_url().partition(":///")
        is_plain = scheme == "sqlite" and path != ":memory:" and not {"?", "%"} & set(path)
        return Path(path) if is_plain and path else None

    def address_of(self, service: str) -> str:
        """Where another service is: its own setting, else `server`, else its default port."""
        own: str = getattr(self, f"{service}_address")
        return own or self.server or f"127.0.0.1:{DEFAULT_PORTS[service]}"
