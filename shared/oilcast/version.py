"""Which code is running. A version number alone would miss an edited model."""

from functools import cache
from hashlib import blake2b
from importlib.util import find_spec
from pathlib import Path

__version__ = "0.3.0"

_FORECASTING = ("", "_combination", "_timeseries", "_futures", "_statespace", "_mixedfrequency")


@cache
def source_digest(package: str) -> str:
    """Of an installed package or module, which is not imported for it."""
    spec = find_spec(package)
    module = Path(spec.origin or "") if spec else Path()
    files = sorted(module.parent.rglob("*.py")) if module.stem == "__init__" else [module]
    return blake2b(b"".join(file.read_bytes() for file in files if file.is_file())).hexdigest()


@cache
def code_version() -> str:
    """The release, and a digest of the source that forecasts, as in `0.3.0+3f9a1c07be52`."""
    digests = "".join(source_digest(f"oilcast{suffix}") for suffix in _FORECASTING)
    return f"{__version__}+{blake2b(digests.encode(), digest_size=6).hexdigest()}"
