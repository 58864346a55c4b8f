"""Strict reading of a YAML file into a typed structure."""

import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import msgspec
import yaml
from msgspec import inspect

from firmware_bridge.errors import InputError
from firmware_bridge.text import decoder_for, read_bytes
from firmware_bridge.yaml_shape import MisfitError, Shaper

T = TypeVar("T")

_LARGEST = 256 * 1024
_SYNTAX_MENDS = {
    "undefined alias": "Define it above with &, or put the value in quotes",
    "single document": "Remove the second ---",
    "quoted scalar": "Close the quote; a backslash needs single quotes",
    "flow": "Check the brackets and commas, and put a value with a colon in quotes",
    "mapping values": "Check the indentation, and that the line above has its colon and space",
    "expected ':'": "Write key: value, with a space after the colon",
    "any token": "Put the value in quotes, or remove the character",
    "": "Keys of one section need the same indentation",
}

_type_info: Callable[[type], inspect.Type] = cache(inspect.type_info)


def load_yaml(path: Path, shape: type[T], dec_hook: Callable[[type, Any], Any] | None = None) -> T:
    """Read `path` as `shape`, or raise an InputError that names the place and the cause.

    `dec_hook` gets the text of each value whose type msgspec does not know.
    """
    content = read_bytes(path, _LARGEST)
    text = decoder_for(content, str(path)).decode(content, final=True)
    guessed_code_page = b"\0" not in content and text.encode() not in content
    kind = _type_info(shape)
    try:
        plain = Shaper(kind, guessed_code_page).shape(_document(text), kind)
        return msgspec.convert(plain, shape, dec_hook=dec_hook)
    except MisfitError as error:
        raise InputError(f"{path}: {error}") from None
    except RecursionError:
        raise InputError(f"{path}: it nests too deeply, or an alias holds itself") from None
    except msgspec.ValidationError as error:
        cause, _, place = str(error).partition(" - at `$")
        place = place.removesuffix("`").removeprefix(".")
        raise InputError(": ".join(filter(None, (str(path), place, cause)))) from None


def _document(text: str) -> yaml.Node:
    # Text copied from a web page brings no-break spaces, and from a README its code fence.
    text = re.sub(r"\r\n?", "\n", re.sub("[\u00a0\u202f\u3000]", " ", text))
    text = re.sub(r"(?m)^```\w*$", "", text)
    for number, line in enumerate(text.split("\n"), 1):
        if re.match(r" *\t", line) and line.strip() and not line.lstrip().startswith("#"):
            raise MisfitError(f"line {number}", "it is indented with a tab. Use spaces")
    try:
        node: yaml.Node | None = yaml.compose(text.replace("\t", " "), yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error) from None
    except yaml.reader.ReaderError as error:
        number = text.count("\n", 0, error.position) + 1
        raise MisfitError(f"line {number}", "it has a control character. Type it again") from None
    except (ValueError, OverflowError):
        raise MisfitError("", "a \\U escape is no character. Use single quotes") from None
    if node is None or node.value == "":
        raise MisfitError("", "the file is empty. Copy an example and fill it in")
    return node


def _syntax_error(error: yaml.MarkedYAMLError) -> MisfitError:
    cause = ", ".join(filter(None, (error.context, error.problem)))
    mend = next(mend for words, mend in _SYNTAX_MENDS.items() if words in cause)
    # What is left open is noticed late, so its start is the better place to look.
    left_open = re.search("quoted|flow|simple key", error.context or "")
    mark = (error.context_mark if left_open else None) or error.problem_mark
    return MisfitError(f"line {mark.line + 1}" if mark else "", f"bad YAML ({cause:.200}). {mend}")
