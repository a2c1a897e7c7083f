"""Models that are the caller's own code: a `Model` from Python, or `./mine.py:Name`.

This is the only place that runs such code, and no request or plan file leads here.
"""

import inspect
import sys
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from types import ModuleType
from typing import Any

from oilcast.errors import InvalidInput, NotFound, did_you_mean
from oilcast.modelling.model import Model, Specification
from oilcast.modelling.own_code import adopted, located
from oilcast.modelling.registry import (
    model_class,
    model_names,
    not_run_here,
    parse_model,
    with_own_models,
)
from oilcast.modelling.specs import CLASS_IN_A_FILE, option_text, spec_text

Models = str | Specification | Sequence[str | Specification]

#: Their names are known to the whole process, so calls that have any take turns.
_TURN = threading.RLock()


def listed(models: Any) -> list[Any]:
    is_one = isinstance(models, str | Specification) or not isinstance(models, Iterable)
    return [models] * (models is not None) if is_one else list(models)


def is_own(model: object) -> bool:
    if isinstance(model, type):
        raise InvalidInput(f"{model.__name__} is a class. Pass a model: {model.__name__}().")
    if isinstance(model, Specification):
        name = getattr(model, "name", "")
        return name not in model_names() or model_class(name) is not type(model)
    return isinstance(model, str) and CLASS_IN_A_FILE.search(model) is not None


@contextmanager
def as_texts(models: Any, may_run: bool) -> Iterator[list[str]]:
    """Each model's text. Those of the caller's own can be asked for until the block ends."""
    models = listed(models)
    own = list(filter(is_own, models))
    if own and not may_run:
        raise not_run_here(own[0] if isinstance(own[0], str) else type(own[0]).__name__)
    with ExitStack() as stack:
        if own:
            stack.enter_context(_TURN)
            stack.enter_context(with_own_models(_classes(own, stack)))
        yield [_text(each) if isinstance(each, Specification) else each for each in models]


def without_running(model: Any) -> Any:
    """A model's text, where no code of the caller's may be loaded."""
    if isinstance(model, str):
        # One that has been loaded already passes. A reply would list any other as a mere failure.
        if is_own(model):
            parse_model(model)
        return model
    with as_texts([model], may_run=False) as (text,):
        return text


def _classes(own: Sequence[Any], stack: ExitStack) -> dict[str, type[Model]]:
    kinds: dict[str, type[Any]] = {}
    values: dict[str, dict[tuple[str, str], Any]] = {}
    modules: dict[str, ModuleType] = {}
    for model in own:
        if isinstance(model, str):
            for found in CLASS_IN_A_FILE.finditer(model):
                if (file := found["file"]) not in modules:
                    modules[file] = stack.enter_context(_module(Path(file).expanduser()))
                kinds[found[0]] = _class_in(modules[file], found["name"], file)
            continue
        name = _name(model)
        if name in model_names() or kinds.setdefault(name, type(model)) is not type(model):
            raise InvalidInput(f"Another model is called '{name}'. Give yours another `name`.")
        values.setdefault(name, {}).update({(key, option_text(x)): x for key, x in model})
    for name, kind in kinds.items():
        if not issubclass(kind, Model) or inspect.isabstract(kind):
            raise InvalidInput(f"'{name}' is no `oilcast.Model` with a method `forecast`.")
    return {name: adopted(kind, name, values.get(name, {})) for name, kind in kinds.items()}


def _name(model: Specification) -> str:
    """One that it only inherits is another model's."""
    return str(vars(type(model)).get("name", type(model).__name__)).lower()


def _text(model: Specification) -> str:
    """Services pass a model on as text, so that must give the same model back."""
    name = _name(model) if is_own(model) else model.name
    with suppress(InvalidInput, TypeError, ValueError):
        text = spec_text(model, name=name)
        same = parse_model(text)
        hash(same)
        if (dict(same), same.__pydantic_private__) == (dict(model), model.__pydantic_private__):
            return text
    raise InvalidInput(
        f"'{name}' cannot be written as name:key=value. Its options must be numbers, words or "
        "tuples of them. Keep anything else, such as a table, outside the instance."
    )


@contextmanager
def _module(path: Path) -> Iterator[ModuleType]:
    """Read afresh each time, as are the modules beside it that it imports."""
    try:
        source = path.read_bytes()
    except OSError as error:
        raise NotFound(
            f"Cannot read {path}: {error.strerror}. A model's path cannot hold any of = , + ( )."
        ) from None
    module, folder = ModuleType(f"oilcast_own_{path.stem}"), path.absolute().parent
    module.__file__, before = str(path.absolute()), set(sys.modules)
    sys.modules[module.__name__] = module
    search_path = sys.path.copy()
    sys.path.append(str(folder))
    try:
        try:
            exec(compile(source, module.__file__, "exec"), vars(module))
        except (Exception, SystemExit) as error:
            raise InvalidInput(f"Cannot load {path}: {located(error, module.__file__)}") from error
        yield module
    finally:
        sys.path[:] = search_path
        for name in set(sys.modules) - before:
            if Path(getattr(sys.modules[name], "__file__", None) or "").parent == folder:
                del sys.modules[name]


def _class_in(module: ModuleType, name: str, file: str) -> type[Any]:
    classes = {key: each for key, each in vars(module).items() if isinstance(each, type)}
    if name not in classes:
        raise NotFound(f"{file} has no class '{name}'.{did_you_mean(name, classes)}")
    return classes[name]
