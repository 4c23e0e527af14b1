"""The sections of a scene, a resource or a project's settings, with each value as written."""

import re
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

from levelsmith.maps.godot.values import STRING, Call, parsed, quoted

_BLANK = re.compile(r"(?:\s+|;[^\n]*)*")
_TAG = re.compile(r"\[([\w./-]+)")
_ATTRIBUTE = re.compile(r"\s*(?:(\])|(\w+)\s*=\s*)")
_KEY = re.compile(rf"({STRING}|[^=\n\[]+?)[ \t]*=[ \t]*")
_IN_A_VALUE = re.compile(rf'{STRING}|["()\[\]{{}}\n]', re.DOTALL)
_IN_AN_ATTRIBUTE = re.compile(rf'{STRING}|["()\[\]{{}}\s]', re.DOTALL)


@dataclass
class Section:
    """A heading such as `[node name="A"]`, and the lines under it."""

    tag: str
    attributes: dict[str, str] = field(default_factory=dict)
    values: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, tag: str, **texts: str) -> "Section":
        """Return a section with no values yet, whose attributes are these texts."""
        return cls(tag, {name: quoted(text) for name, text in texts.items()})

    def attribute(self, name: str) -> str:
        return str(parsed(self.attributes[name])) if name in self.attributes else ""

    def value(self, name: str, default: Any = None) -> Any:
        return parsed(self.values[name]) if name in self.values else default

    def copy(self) -> "Section":
        return Section(self.tag, dict(self.attributes), dict(self.values))

    @property
    def path(self) -> str:
        """A node's path from its scene's root, which is itself `.`."""
        if "parent" not in self.attributes:
            return "."
        return f"{self.attribute('parent')}/{self.attribute('name')}".removeprefix("./")

    def __str__(self) -> str:
        heading = " ".join([self.tag, *(f"{key}={raw}" for key, raw in self.attributes.items())])
        return "\n".join([f"[{heading}]", *(f"{key} = {raw}" for key, raw in self.values.items())])


@dataclass(eq=False)
class SceneFile:
    """The sections of one file. Those that were parsed are shared, and must not be changed."""

    sections: list[Section]

    def tagged(self, tag: str) -> list[Section]:
        return [section for section in self.sections if section.tag == tag]

    @cached_property
    def _resources(self) -> dict[tuple[str, str], Section]:
        return {
            (name, section.attribute("id")): section
            for name, tag in (("ExtResource", "ext_resource"), ("SubResource", "sub_resource"))
            for section in self.tagged(tag)
        }

    def resource(self, reference: object) -> Section | None:
        """Return the section that a parsed value refers to, or None if it is no reference."""
        if not isinstance(reference, Call) or reference.name not in ("ExtResource", "SubResource"):
            return None
        identity = str(reference.arguments[0])
        if (reference.name, identity) not in self._resources:
            raise ValueError(f"it has no {reference.name} {identity!r}")
        return self._resources[reference.name, identity]

    def __str__(self) -> str:
        return "\n\n".join(map(str, self.sections)) + "\n"


@lru_cache(maxsize=2048)
def parse(text: str) -> SceneFile:
    """Return the sections in a text. Values before any heading are in a section with no tag."""
    sections: list[Section] = []
    position = _after_blanks(text, 0)
    while position < len(text):
        if tag := _TAG.match(text, position):
            sections.append(Section(tag[1]))
            position = _read_attributes(text, tag.end(), sections[-1])
        elif key := _KEY.match(text, position):
            sections = sections or [Section("")]
            position = _end_of(text, key.end(), _IN_A_VALUE)
            sections[-1].values[key[1]] = text[key.end() : position].rstrip()
        else:
            raise _fault(text, position, "is neither a heading nor a property")
        position = _after_blanks(text, position)
    return SceneFile(sections)


def _after_blanks(text: str, position: int) -> int:
    blanks = _BLANK.match(text, position)
    return blanks.end() if blanks else position


def _read_attributes(text: str, position: int, section: Section) -> int:
    """Give a section its heading's attributes, and return the position after that heading."""
    while match := _ATTRIBUTE.match(text, position):
        if match[1]:
            return match.end()
        position = _end_of(text, match.end(), _IN_AN_ATTRIBUTE)
        section.attributes[match[2]] = text[match.end() : position]
    raise _fault(text, position, "has a heading that does not end")


def _end_of(text: str, start: int, marks: re.Pattern[str]) -> int:
    """Return where a value ends: at the first blank of `marks` that is outside all brackets."""
    depth = 0
    for match in marks.finditer(text, start):
        mark = match[0]
        if mark == '"':
            raise _fault(text, match.start(), "has a text that does not end")
        if mark in "([{":
            depth += 1
        elif not depth and not mark.startswith('"'):
            return match.start()
        elif mark in ")]}":
            depth -= 1
    if depth:
        raise _fault(text, start, "has a value that does not end")
    return len(text)


def _fault(text: str, position: int, cause: str) -> ValueError:
    line = text.count("\n", 0, position) + 1
    return ValueError(f"line {line} {cause}")
