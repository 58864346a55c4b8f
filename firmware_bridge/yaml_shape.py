"""Holding a YAML document against a typed structure, with an error for the first misfit."""

import re
from collections.abc import Iterator

import yaml
from msgspec import inspect

from firmware_bridge.yaml_values import closest, read_scalar, shown

_MOST_VALUES = 20_000
_STANDARD_TAG = "tag:yaml.org,2002:"
_LISTS = (inspect.CollectionType, inspect.TupleType)
_MAPPINGS = (inspect.StructType, inspect.DictType)


class MisfitError(Exception):
    def __init__(self, place: str, cause: str) -> None:
        super().__init__(f"{place}: {cause}" if place else cause)


class Shaper:
    """Turns nodes into plain values of the types that `root` wants."""

    def __init__(self, root: inspect.Type, guessed_code_page: bool) -> None:
        self._root = root
        self._guessed_code_page = guessed_code_page
        self._values = 0

    def shape(self, node: yaml.Node, kind: inspect.Type, place: str = "") -> object:
        self._count()
        if not re.fullmatch(rf"{_STANDARD_TAG}\w+", node.tag):
            raise MisfitError(place, f"the tag {shown(node.tag)} is not known. Write the value")
        kinds, description = _alternatives(kind)
        if _is_null(node):
            if any(isinstance(option, inspect.NoneType) for option in kinds):
                return None
            raise MisfitError(place, "it has no value. Give one, or remove the key")
        for option in kinds:
            if isinstance(node, yaml.MappingNode) and isinstance(option, inspect.StructType):
                return self._struct(node, option, place)
            if isinstance(node, yaml.MappingNode) and isinstance(option, inspect.DictType):
                return self._dict(node, option, place)
            if isinstance(node, yaml.SequenceNode) and isinstance(option, _LISTS):
                return self._list(node, option, place)
        scalars = [k for k in kinds if not isinstance(k, (*_LISTS, *_MAPPINGS, inspect.NoneType))]
        if isinstance(node, yaml.ScalarNode) and scalars:
            return self._scalar(node.value, scalars, description, place)
        raise MisfitError(place, _wrong_form(node, kinds))

    def _count(self) -> None:
        self._values += 1
        if self._values > _MOST_VALUES:
            raise MisfitError(
                "", f"with its aliases it has over {_MOST_VALUES:,} values. Use fewer"
            )

    def _scalar(self, text: str, kinds: list[inspect.Type], description: str, place: str) -> object:
        # Western words have an accent here and there; other scripts turn into runs of them.
        if self._guessed_code_page and re.search(r"[^\0-~]{3}|[^\0-~À-ÖØ-öø-ÿŒœŠšŽž°²’]", text):
            raise MisfitError(place, "its letters are in an unknown code page. Save it as UTF-8")
        errors = []
        for kind in sorted(kinds, key=lambda kind: isinstance(kind, inspect.StrType)):
            try:
                return read_scalar(text, kind, description)
            except ValueError as error:
                errors.append(str(error))
        raise MisfitError(place, errors[0])

    def _list(
        self, node: yaml.SequenceNode, kind: inspect.CollectionType | inspect.TupleType, place: str
    ) -> list[object]:
        fixed = isinstance(kind, inspect.TupleType)
        kinds = kind.item_types if isinstance(kind, inspect.TupleType) else [kind.item_type]
        if fixed and len(kinds) != len(node.value):
            raise MisfitError(place, f"it has {len(node.value)} values. Give {len(kinds)}")
        return [
            self.shape(item, kinds[index if fixed else 0], f"{place}[{index}]")
            for index, item in enumerate(node.value)
        ]

    def _dict(self, node: yaml.MappingNode, kind: inspect.DictType, place: str) -> object:
        kinds, _ = _alternatives(kind.key_type)
        return {
            self._scalar(key, kinds, "", place): self.shape(value, kind.value_type, _at(place, key))
            for key, value in self._entries(node, place).items()
        }

    def _struct(self, node: yaml.MappingNode, kind: inspect.StructType, place: str) -> object:
        fields = {field.encode_name: field for field in kind.fields}
        entries = self._entries(node, place)
        for key in entries:
            if key not in fields:
                raise MisfitError(place, f"{shown(key)} is not a key here. {self._mend(key, kind)}")
        for key, field in fields.items():
            if field.required and key not in entries:
                raise MisfitError(place, f"{key} is missing. {_how_to_add(field)}")
        return {
            key: self.shape(value, fields[key].type, _at(place, key))
            for key, value in entries.items()
            if not _is_emptied_section(value, fields[key])
        }

    def _entries(self, node: yaml.MappingNode, place: str) -> dict[str, yaml.Node]:
        """A mapping's own values, over those that it takes in with `<<`."""
        merged: dict[str, yaml.Node] = {}
        own: dict[str, yaml.Node] = {}
        lines: dict[str, int] = {}
        for key, value in node.value:
            self._count()
            line = key.start_mark.line + 1
            if not isinstance(key, yaml.ScalarNode):
                raise MisfitError(place, f"line {line} has a key in brackets. Remove a pair")
            if key.tag == f"{_STANDARD_TAG}merge":
                for base in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                    self._count()
                    if not isinstance(base, yaml.MappingNode):
                        raise MisfitError(place, f"<< on line {line} needs keys. Write <<: *anchor")
                    merged = self._entries(base, place) | merged
            elif key.value in own and not (key.value.isdigit() and _is_null(value)):
                raise MisfitError(
                    place,
                    f"{shown(key.value)} is a duplicate key, on lines {lines[key.value]} and "
                    f"{line}. Keep one",
                )
            else:
                own[key.value], lines[key.value] = value, line
        return merged | own

    def _mend(self, key: str, kind: inspect.StructType) -> str:
        keys = [field.encode_name for field in kind.fields]
        if key.isdigit():
            return "Is it the end of a number with a decimal comma? Write decimals with a point"
        if ":" in key or "=" in key:
            return "Write key: value, with a space after the colon"
        homes = [place for place, name in _all_keys(self._root, "") if name == key]
        if homes:
            where = " or ".join(f"under {home}" if home else "at the top level" for home in homes)
            return f"It belongs {where}; check the indentation"
        longer = [name for name in keys if len(key) > 2 and key.lower() in name]
        close = closest(key, keys) or next(iter(longer), None)
        return f"Did you mean {close}?" if close else f"Use {', '.join(keys)}"


def _at(place: str, key: str) -> str:
    key = key if key.isprintable() and len(key) <= 40 else shown(key)
    return f"{place}.{key}" if place else key


def _is_null(node: yaml.Node) -> bool:
    return node.tag == f"{_STANDARD_TAG}null"


def _is_emptied_section(node: yaml.Node, field: inspect.Field) -> bool:
    """A section whose lines are all commented out keeps its defaults."""
    kinds, _ = _alternatives(field.type)
    return _is_null(node) and not field.required and isinstance(kinds[0], _LISTS + _MAPPINGS)


def _alternatives(kind: inspect.Type) -> tuple[list[inspect.Type], str]:
    """The plain types that `kind` allows, and its description."""
    if isinstance(kind, inspect.Metadata):
        kinds, inner = _alternatives(kind.type)
        return kinds, (kind.extra_json_schema or {}).get("description", inner)
    if isinstance(kind, inspect.UnionType):
        return [plain for option in kind.types for plain in _alternatives(option)[0]], ""
    return [kind], ""


def _all_keys(kind: inspect.Type, place: str) -> Iterator[tuple[str, str]]:
    for option in _alternatives(kind)[0]:
        if isinstance(option, inspect.CollectionType):
            yield from _all_keys(option.item_type, place)
        elif isinstance(option, inspect.StructType):
            for field in option.fields:
                yield place, field.encode_name
                yield from _all_keys(field.type, _at(place, field.encode_name))


def _keys_to_give(kind: inspect.StructType) -> str:
    fields = [field for field in kind.fields if field.required] or kind.fields[:3]
    return ", ".join(field.encode_name for field in fields)


def _how_to_add(field: inspect.Field) -> str:
    kinds, description = _alternatives(field.type)
    if isinstance(kinds[0], inspect.StructType):
        return f"Add it, with {_keys_to_give(kinds[0])}"
    if isinstance(kinds[0], inspect.LiteralType):
        return f"Add it, as one of {', '.join(map(str, kinds[0].values))}"
    return f"Add it ({description})" if description else "Add it"


def _wrong_form(node: yaml.Node, kinds: list[inspect.Type]) -> str:
    forms: dict[type, str] = {yaml.SequenceNode: "a list", yaml.MappingNode: "keys"}
    found = forms.get(type(node), "a lone value")
    if isinstance(kinds[0], _LISTS):
        return f"a list is needed, not {found}. Start each entry with '- ', or put it in [ ]"
    if isinstance(kinds[0], _MAPPINGS):
        keys = f" ({_keys_to_give(kinds[0])})" if isinstance(kinds[0], inspect.StructType) else ""
        return f"keys are needed{keys}, not {found}. Write each as key: value, with the space"
    return f"one value is needed, not {found}. Put it in quotes if it has brackets or a colon"
