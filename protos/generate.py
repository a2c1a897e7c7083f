"""Writes the Python stubs of the protos: `python protos/generate.py [FOLDER]`."""

import os
import sys
import sysconfig
from importlib.resources import files
from pathlib import Path

from grpc_tools import protoc

PROTOS = Path(__file__).resolve().parent


def generate(root: Path) -> int:
    """Write the package `oilcast.v1` under `root`, and return protoc's exit status."""
    package = root / "oilcast" / "v1"
    package.mkdir(parents=True, exist_ok=True)
    (package / "__init__.py").write_text('"""Generated from protos/ by `make protos`."""\n')
    os.environ["PATH"] = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]
    sources = sorted(PROTOS.glob("oilcast/v1/*.proto"))
    services = [source for source in sources if "\nservice " in source.read_text()]
    start = ["protoc", f"-I{PROTOS}", f"-I{files('grpc_tools') / '_proto'}"]
    messages = [f"--python_out={root}", f"--mypy_out=quiet:{root}", *map(str, sources)]
    calls = [f"--grpc_python_out={root}", f"--mypy_grpc_out=quiet,only_sync:{root}"]
    return protoc.main(start + messages) or protoc.main([*start, *calls, *map(str, services)])


if __name__ == "__main__":
    sys.exit(generate(Path(sys.argv[1]) if len(sys.argv) > 1 else PROTOS.parent / "shared"))
