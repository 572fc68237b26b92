"""A table of a problem file: strict about its keys, and aware of its design variables."""

from __future__ import annotations

import contextlib
import operator
import re
import threading
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import reduce
from pathlib import Path
from typing import Any, Self, TypeVar, cast, get_args

from pydantic import (
    BaseModel,
    ConfigDict,
    GetCoreSchemaHandler,
    GetJsonSchemaHandler,
    PrivateAttr,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from pydantic_core import core_schema

from synth.errors import InputError, suggest
from synth.registry import Registry
from synth.schema.notes import notes_of
from synth.schema.quantities import Quantity, Range
from synth.units import NUMBER, Dimension

T = TypeVar("T")
_FORM = re.compile(r".*[\[\]].*|(constrained-)?(int|str|float|bool|none)|[A-Z]\w+")
_TYPES = {"a tuple": "a list", "a integer": "a whole number", "a string": "text in quotes"}
_TYPES |= {"a boolean": "true or false"}
_remembering = threading.Lock()  # a check's threads share their tables


@dataclass
class Reading:
    """What reading a file needs to know. `files` gathers what it attaches, by the path written."""

    folder: Path
    wavelength: float | None = None
    files: dict[str, Any] = field(default_factory=dict)
    figures: Mapping[str, Any] = field(default_factory=dict)
    """The user's own, by name."""


class KeyProblem(InputError):
    """A mistake at `key`, a dotted path below the table that found it."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(f"{key}: {message}")
        self.key, self.message = key, message

    def __reduce__(self) -> tuple[Any, ...]:
        return KeyProblem, (self.key, self.message)


class _Memory(dict[Hashable, Any]):
    """A cache that is no part of its table's value, and is not sent to other processes."""

    def __eq__(self, other: object) -> bool:
        return True

    def __reduce__(self) -> tuple[Any, ...]:
        return _Memory, ()


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)
    _memory: _Memory = PrivateAttr(default_factory=_Memory)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            raise InputError(f"expected a table with the keys {', '.join(cls.model_fields)}")
        data = lower_keys(data)
        require_known(data, cls.model_fields)
        return {key: cls._choice(key, value) for key, value in data.items()}

    @classmethod
    def __get_pydantic_json_schema__(cls, schema: Any, handler: GetJsonSchemaHandler) -> Any:
        found = handler(schema)
        keys = handler.resolve_ref_schema(found).get("properties", {})
        for key, note in notes_of(cls).items():
            keys.get(key, {})["description"] = note
        return found

    @classmethod
    def _choice(cls, key: str, value: Any) -> Any:
        """One of a fixed choice of words may be typed in any case."""
        is_choice = "Literal" in str(cls.model_fields[key].annotation)
        return value.strip().lower() if is_choice and isinstance(value, str) else value

    def ranges(self) -> Iterator[tuple[str, Range]]:
        """Every number below this table that is left to the optimiser, by its dotted path."""
        return _ranges(self, "")

    def extremes(self) -> list[Self]:
        """With every range at its least, and at its greatest."""
        ends = ({name: getattr(r, end) for name, r in self.ranges()} for end in ("min", "max"))
        return [self.bound(each) for each in ends]

    def bound(self, design: Mapping[str, Any]) -> Self:
        """A copy with the value at each dotted path replaced. Values may carry gradients."""
        copy: Self = _bound(self, design)
        return copy

    def dimension(self, path: str) -> Dimension:
        """The dimension of the number at a dotted path."""
        *parents, key = path.split(".")
        node: Any = self
        for part in parents:
            node = node[int(part)] if isinstance(node, tuple) else getattr(node, part)
        if isinstance(node, tuple):
            return self.dimension(".".join(parents))
        info = type(node).model_fields[key]
        marks = [*info.metadata, *(m for arg in get_args(info.annotation) for m in get_args(arg))]
        return next((mark.dimension for mark in marks if isinstance(mark, Quantity)), NUMBER)

    def remember(self, key: Hashable, build: Callable[[], T]) -> T:
        """What `build` gave for this key before. Only the last few keys are kept."""
        memory = self._memory
        with _remembering:
            if key in memory:
                memory[key] = found = memory.pop(key)
                return cast(T, found)
        built = build()
        with _remembering:
            memory[key] = built
            if len(memory) > 12:
                del memory[next(iter(memory))]
        return built

    def written(self) -> dict[str, Any]:
        """The table as a file would hold it, with lengths in mm."""
        return self.model_dump(exclude_unset=True, exclude_none=True, warnings=False)


@contextlib.contextmanager
def within(key: str) -> Iterator[None]:
    """Puts `key` before the path of a mistake that is found below it."""
    try:
        yield
    except KeyProblem as error:
        raise KeyProblem(f"{key}.{error.key}", error.message) from None
    except InputError as error:
        raise KeyProblem(key, str(error)) from None


def require_known(keys: Iterable[str], valid: Collection[str]) -> None:
    for key in keys:
        if key not in valid:
            raise KeyProblem(key, f"unknown key; {suggest(key, valid)}")


def lower_keys(table: Mapping[str, Any]) -> dict[str, Any]:
    lowered = {key.strip().lower(): value for key, value in table.items()}
    if len(lowered) < len(table):
        raise InputError("two keys differ only in letter case; remove one")
    return lowered


def repeated(table: Mapping[str, Any], keys: Iterable[str], count: Any) -> dict[str, Any]:
    """With one value under any of these keys made a list of `count`, if that is sound."""
    times, wanted = count if isinstance(count, int) and 0 < count <= 10_000 else 1, set(keys)
    return {
        key: [value] * times
        if key.strip().lower() in wanted and not isinstance(value, list)
        else value
        for key, value in table.items()
    }


def below(design: Mapping[str, Any], key: str) -> dict[str, Any]:
    """The part of a design that lies under `key`, with that taken off the names."""
    prefix = f"{key}."
    return {n.removeprefix(prefix): value for n, value in design.items() if n.startswith(prefix)}


def _ranges(value: Any, path: str) -> Iterator[tuple[str, Range]]:
    if isinstance(value, Range):
        yield path, value
    elif isinstance(value, Table | tuple):
        for key, item in enumerate(value) if isinstance(value, tuple) else value:
            yield from _ranges(item, f"{path}.{key}" if path else str(key))


def _bound(value: Any, design: Mapping[str, Any]) -> Any:
    def replaced(key: str, old: Any) -> Any:
        return design[key] if key in design else _bound(old, below(design, key))

    if not design:
        return value
    if isinstance(value, tuple):
        return tuple(replaced(str(i), item) for i, item in enumerate(value))
    keys = {name.partition(".")[0] for name in design}
    copy = value.model_copy(update={key: replaced(key, getattr(value, key)) for key in keys})
    copy._memory = _Memory()
    return copy


class OneOf:
    """Marks a field that holds one of several tables, chosen by their `kind`.

    A table that needs nothing but its kind may be written as that word alone.
    """

    def __init__(self, *tables: type[Table], registry: Registry | None = None) -> None:
        self.tables = {get_args(t.model_fields["kind"].annotation)[0]: t for t in tables}
        self.registry = registry

    @property
    def kinds(self) -> list[str]:
        return [*self.tables, *(self.registry.built_in if self.registry else ())]

    def table(self, kind: str) -> type[Table]:
        if kind in self.tables:
            return self.tables[kind]
        try:
            if self.registry:
                found: type[Table] = self.registry.load(kind)
                return found
        except InputError as error:
            if not self.tables:
                raise KeyProblem("kind", str(error)) from None
        raise KeyProblem("kind", f"unknown kind '{kind}'; {suggest(kind, self.kinds)}")

    def read(self, value: Any, info: ValidationInfo) -> Table:
        table = {"kind": value} if isinstance(value, str) else value
        if not isinstance(table, Mapping):
            raise InputError(f"expected a table whose kind is one of: {', '.join(self.kinds)}")
        table = lower_keys(table)
        if "kind" not in table:
            for key in get_close_matches("kind", list(table), n=1, cutoff=0.7):
                raise KeyProblem(key, "unknown key; did you mean 'kind'?")
            raise KeyProblem("kind", f"missing; use one of: {', '.join(self.kinds)}")
        chosen = self.table(str(table["kind"]).strip().lower())
        return chosen.model_validate(table, context=info.context)

    def __get_pydantic_core_schema__(self, _: Any, __: GetCoreSchemaHandler) -> Any:
        writer = core_schema.plain_serializer_function_ser_schema(lambda table: table.written())
        return core_schema.with_info_plain_validator_function(self.read, serialization=writer)

    def __get_pydantic_json_schema__(self, _: Any, handler: GetJsonSchemaHandler) -> Any:
        union = reduce(operator.or_, map(self.table, self.kinds))
        return {"anyOf": [{"enum": self.kinds}, handler(TypeAdapter(union).core_schema)]}


def explain(error: ValidationError, prefix: str = "") -> str:
    """Each mistake as `key: what is wrong`, one to a line. Lists count from 0, as in --set."""
    lines = []
    for item in _likeliest(error):
        path = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in item["loc"])
        cause = item.get("ctx", {}).get("error")
        if isinstance(cause, KeyProblem):
            path, message = f"{path}.{cause.key}", cause.message
        elif cause is not None:
            message = str(cause)
        elif item["type"] == "missing":
            message = "missing; add it"
        else:
            message = _in_plain_words(item)
        key = f"{prefix}{path}".lstrip(".")
        lines.append(f"{key}: {message}" if key else message)
    return "\n".join(list(dict.fromkeys(lines))[:10])


def _likeliest(error: ValidationError) -> list[Any]:
    """pydantic tries each form that a value may take, and names it in the path, as `tuple[Scan, ...]`.

    Those names are dropped, and so are the complaints of forms that the value does not resemble.
    """
    found: dict[tuple[Any, ...], list[Any]] = {}
    for item in error.errors():
        path = item["loc"]
        # A region's name is the user's own, whatever it looks like.
        first = 2 if path[:1] in (("region",), ("zone",)) else 1
        forms = [i for i, part in enumerate(path) if i >= first and _FORM.fullmatch(str(part))]
        cause = str(item.get("ctx", {}).get("error", ""))
        is_unlike = item["type"].endswith("_type") or cause.startswith("expected a table with")
        plain = {**item, "loc": [part for i, part in enumerate(path) if i not in forms]}
        plain["unlike"] = is_unlike and forms[-1:] == [len(path) - 1]
        found.setdefault(path[: forms[0]] if forms else path, []).append(plain)
    return [
        item
        for items in found.values()
        for item in [each for each in items if not each["unlike"]] or items[:1]
    ]


def _in_plain_words(item: Any) -> str:
    context, given = item.get("ctx", {}), item["input"]
    if item["type"] in ("too_long", "too_short"):
        wanted = context.get("max_length", context.get("min_length"))
        return f"expected {wanted} values, not {context['actual_length']}"
    message = item["msg"].replace("Input should be", "must be").replace("a valid ", "a ")
    message = re.sub(r"a (dictionary|dict)\b.*", "a table", message)
    for theirs, ours in _TYPES.items():
        message = message.replace(theirs, ours)
    if item["type"] in ("is_instance_of", "sequence_str"):
        message = "must be a list"
    kind = "a table" if isinstance(given, dict) else "a list" if isinstance(given, list) else ""
    return f"{message}, not {kind or repr(str(given)[:60])}"
