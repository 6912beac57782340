"""Reading TOML, and holding its tables to a schema with errors that say where and what."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from repro.errors import Place, suggestion
from repro.files import read_text
from repro.language.parser import FormulaError

FORMAT = 1

#: A string, or an unquoted number with the digits that it was typed with.
Text = Annotated[str, BeforeValidator(lambda value: str(value) if type(value) is int else value)]
#: A list of strings, or one string.
Texts = Annotated[list[str], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)]


class Section(BaseModel):
    """A TOML table that refuses keys it does not know."""

    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, defer_build=True)


S = TypeVar("S", bound=Section)
_EXPECTED = {
    "string_type": "text in quotes",
    "int_type": "a whole number",
    "bool_type": "true or false",
    "dict_type": "a table, such as { name = ... }",
    "model_type": "a table of keys",
    "list_type": "a list, written [...] or under [[double brackets]]",
}


def read_toml(path: Path) -> dict[str, Any]:
    return parse_toml(read_text(path), Place(str(path)))


def parse_toml(text: str, place: Place) -> dict[str, Any]:
    """The file's tables. Unquoted decimals come as strings, so that 0.120 keeps its digits."""
    try:
        document = tomllib.loads(text, parse_float=lambda digits: digits.replace("_", ""))
    except tomllib.TOMLDecodeError as error:
        raise place.error(f"not valid TOML: {error}{_excerpt(text, str(error))}") from None
    except (RecursionError, ValueError):
        raise place.error("not valid TOML: past the limit on nesting or on the size of a number") from None
    found = document.get("format")
    if found is None:
        raise place.error(f"the key 'format' is missing: begin the file with format = {FORMAT}")
    if type(found) is not int or found != FORMAT:
        raise place.error(f"format = {found!r} is unknown: this release reads format = {FORMAT}")
    return document


def _excerpt(text: str, message: str) -> str:
    if not (at := re.search(r"line (\d+), column (\d+)", message)):
        return ""
    line = text.split("\n")[int(at[1]) - 1]
    hint = ""
    if re.search("[“”‘’]", line):
        hint = '; use straight quotes (")'
    elif line.startswith("```"):
        hint = "; remove the code fence"
    elif re.match(r"[\u00a0\u2000-\u200b\u202f]", line[int(at[2]) - 1 :]):
        hint = "; this is a no-break or other special space: retype it"
    elif re.search(r"[^\x00-\x7f]\w*\s*=", line[int(at[2]) - 1 :]):
        hint = '; put a key with a Greek letter in quotes ("α" = ...)'
    return str(FormulaError(hint, line, int(at[2]) - 1))


def validate(schema: type[S], raw: Any, place: Place) -> S:
    """Check one table. Validate nested tables by their own calls, so that each has its place."""
    try:
        return schema.model_validate(raw)
    except ValidationError as failure:
        error = min(failure.errors(), key=lambda entry: entry["type"] != "extra_forbidden")
    key = ".".join(str(step) for step in error["loc"])
    if error["type"] == "extra_forbidden":
        keys = (field.alias or name for name, field in schema.model_fields.items())
        raise place.error(f"unknown key '{key}'{suggestion(str(error['loc'][-1]), keys)}")
    if error["type"] == "missing":
        raise place.error(f"the key '{key}' is missing")
    cause = f"expected {_EXPECTED[error['type']]}" if error["type"] in _EXPECTED else error["msg"]
    raise (place.at(key) if key else place).error(f"{cause}, not {repr(error['input'])[:60]}")


@contextmanager
def reading(place: Place) -> Iterator[None]:
    """Give the file and the place to any error in a formula."""
    try:
        yield
    except FormulaError as error:
        raise place.error(str(error)) from None
    except RecursionError:
        raise place.error("written out, the formula is past the limit on nesting") from None
