"""`import oilcast`, as oilcast-client installs it: the full package's core, or else its own copy.

pip lets two distributions own one file. Removing either would then break the other, and a newer
client would put its core under an older package's services. So they share no file.
"""

import sys
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path

_OWN = str(Path(__file__).with_name("oilcast_client"))

for _folder in (*(each for each in sys.path if each != _OWN), _OWN):
    _spec = PathFinder.find_spec("oilcast", [_folder])
    # Neither this file, nor a mere folder of that name.
    if _spec and _spec.loader and _spec.submodule_search_locations:
        sys.modules[__name__] = module_from_spec(_spec)
        _spec.loader.exec_module(sys.modules[__name__])
        break
