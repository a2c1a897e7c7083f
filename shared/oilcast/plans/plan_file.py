"""A plan as a TOML file, whose keys are the options of `oilcast forecast`."""

import json
import re
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from oilcast.errors import InvalidInput, did_you_mean
from oilcast.limits import MAX_PLAN_BYTES
from oilcast.messages.plan import Plan
from oilcast.plans.formulas.definitions import names_a_file
from oilcast.plans.texts.scenarios import condition_text, parse_condition
from oilcast.plans.texts.spans import written

#: Options whose items have names, and the sign after the name. Each can be a table of the file.
_TABLES = {"assume": "=", "case": ":", "given": "=", "derive": "=", "total": "=", "unit": "="}
#: What a caller wants beside the forecast is no part of its plan.
_NO_KEYS = ("with_context", "with_range", "with_years", "with_changes", "diagnostics")
_KEYS = {name: name for name in Plan.model_fields if name not in _NO_KEYS} | {
    "model": "models",
    **{f"{name}s": name for name in ("target", "case", "quantile", "reason", "unit", "total")},
    "assumptions": "assume",
}


def read_plan(path: Path) -> dict[str, Any]:
    """The options that the file gives. A file that it names is found from the plan's folder."""
    try:
        with path.open("rb") as file:
            content = file.read(MAX_PLAN_BYTES + 1)
        if len(content) > MAX_PLAN_BYTES:
            raise InvalidInput(f"{path} is over {MAX_PLAN_BYTES // 1024} KB, so it is no plan.")
        is_wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))
        text = content.decode("utf-16" if is_wide else "utf-8-sig")
        table = tomllib.loads(text)
    except OSError as error:
        raise InvalidInput(f"Cannot read {path}: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise InvalidInput(f"{path} is not text in UTF-8. Save it in that encoding.") from None
    except (ValueError, RecursionError) as error:
        raise InvalidInput(f"{path} is not TOML: {error}. Text needs quotes.") from None
    options: dict[str, Any] = {}
    for key, value in table.items():
        try:
            name = _KEYS.get(key.replace("-", "_"))
            if name is None or name in options:
                near = did_you_mean(key[:60], _KEYS) or f" The keys are {', '.join(_shown_keys())}."
                raise InvalidInput(
                    f"'{key}' is given twice." if name else f"Unknown key '{key[:60]}'.{near}"
                )
            options[name] = _checked(name, value, path.parent)
        except _Misplaced as error:
            raise InvalidInput(f"{path}, line {_line_of(error.key, text)}: {error}") from None
        except InvalidInput as error:
            raise InvalidInput(f"{path}, line {_line_of(key, text)}: {error}") from None
    return options


def overridden(options: Mapping[str, Any], others: Mapping[str, Any]) -> dict[str, Any]:
    """`others` win. A case, formula, input or unit replaces only the one of its name."""
    merged = {**options, **others}
    if "assume" in others and "reason" not in others:
        merged.pop("reason", None)
    if "models" in others and "pinned_models" not in others:
        merged.pop("pinned_models", None)
    if "as_of" in others and "known_on" not in others:
        merged.pop("known_on", None)
    given = Plan.checked(**{name: others[name] for name in _TABLES if name in others})
    for option, sign in _TABLES.items():
        if option != "assume" and option in options:
            rivals = (
                given.derive + given.total
                if option in ("derive", "total")
                else getattr(given, option)
            )
            names = {text.partition(sign)[0].strip().lower() for text in rivals}
            kept = (x for x in options[option] if x.partition(sign)[0].strip().lower() not in names)
            merged[option] = (*kept, *getattr(given, option))
    return merged


def plan_text(plan: Plan) -> str:
    """What ties it to one day's data and one release's recipe is there, but commented out."""
    plain, pins = (
        Plan(),
        ["snapshot_id", "pinned_models", *["as_of", "known_on"] * bool(plan.known_on)],
    )
    stated = {k: x for k, x in plan if k not in _NO_KEYS and x != getattr(plain, k)}
    if plan.scenario:
        stated["scenario"] = tuple(map(condition_text, plan.scenario))
    tables = {name: list(_entries(name, stated[name])) for name in _TABLES if name in stated}
    # The same period may be assumed twice, and a table cannot say so.
    tables = {name: rows for name, rows in tables.items() if len(dict(rows)) == len(rows)}
    lines = [
        f"{'model' if key == 'models' else key} = {_toml(value)}"
        for key, value in stated.items()
        if key not in (*tables, *pins)
    ]
    if pinned := [f"# {key} = {_toml(stated[key])}" for key in pins if key in stated]:
        lines += ["", "# To get these very numbers again, take the # from these lines.", *pinned]
    for name, rows in tables.items():
        lines += ["", f"[{name}]", *(f"{_key(key)} = {_toml(value)}" for key, value in rows)]
    return "\n".join(lines) + "\n"


class _Misplaced(InvalidInput):
    def __init__(self, key: str, table: str) -> None:
        super().__init__(
            f"'{key}' stands under [{table}], so it would be part of that. Move it above the "
            "first table."
        )
        self.key = key


def _checked(name: str, value: Any, folder: Path) -> Any:
    if isinstance(value, bool) != (Plan.model_fields[name].annotation is bool):
        kind = (
            "true or false, without quotes" if not isinstance(value, bool) else "no true or false"
        )
        raise InvalidInput(f"'{name}' takes {kind}.")
    if name in _TABLES and isinstance(value, dict):
        # An input or a formula may well be called `price` or `fx`.
        for key in value:
            if _KEYS.get(key.replace("-", "_")) not in (None, "price", "fx", "total"):
                raise _Misplaced(key, name)
    if name == "scenario":
        value = [parse_condition(str(x)) for x in (value if isinstance(value, list) else [value])]
    value = getattr(Plan.checked(**{name: value}), name)
    if name != "given":
        return value
    parts = (text.partition("=") for text in value)
    return tuple(
        f"{k}={folder / x.strip()}" if names_a_file(x) else k + sign + x for k, sign, x in parts
    )


def _line_of(key: str, text: str) -> int:
    begins = re.compile(rf"""^[ \t]*\[*[ \t]*["']?{re.escape(key)}["']?[ \t]*[=.\]]""", re.M)
    found = begins.search(text)
    return text.count("\n", 0, found.start() if found else 0) + 1


def _shown_keys() -> Iterator[str]:
    return ("model" if name == "models" else name for name in Plan.model_fields if name in _KEYS)


def _entries(option: str, texts: tuple[str, ...]) -> Iterator[tuple[str, str]]:
    for text in texts:
        key, _, value = text.partition(_TABLES[option])
        yield key.strip(), value.strip()


def _key(text: str) -> str:
    return text if re.fullmatch(r"[\w-]+", text, re.A) else _toml(text)


def _toml(value: Any) -> str:
    if isinstance(value, tuple):
        return _toml(value[0]) if len(value) == 1 else f"[{', '.join(map(_toml, value))}]"
    # JSON's strings, integers and truth values are TOML's too.
    text = written(value) if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
    return text.replace("\x7f", "\\u007f")
