"""A scene that is put together from sections of others, each with the resources that it needs."""

import hashlib
from collections.abc import Callable

from levelsmith.maps.godot.documents import SceneFile, Section
from levelsmith.maps.godot.values import Call, quoted, with_calls

Change = Callable[[Section], Section]  # of a sub-resource, as it is taken over

_UID_DIGITS = "abcdefghijklmnopqrstuvwxy012345678"


class SceneBuilder:
    """The `sections` so far, and the resources that they refer to."""

    def __init__(self) -> None:
        self.sections: list[Section] = []
        self._external: dict[str, Section] = {}  # by path
        self._internal: dict[str, Section] = {}  # by id, each after those that it refers to
        self._adopted: dict[tuple[SceneFile, str, Change | None], str] = {}

    def adopt(self, raw: str, file: SceneFile, change: Change | None = None) -> str:
        """Return a value of another file, and take over the resources that it refers to."""

        def external(identity: str) -> str:
            entry = file.resource(Call("ExtResource", [identity]))
            assert entry
            return self.refer_to(entry)

        def internal(identity: str) -> str:
            key = file, identity, change
            if key not in self._adopted:
                section = file.resource(Call("SubResource", [identity]))
                assert section
                changed = change(section) if change else section
                self._adopted[key] = self.add_resource(self.adopted(changed, file, change))
            return self._adopted[key]

        return with_calls(with_calls(raw, "ExtResource", external), "SubResource", internal)

    def adopted(self, section: Section, file: SceneFile, change: Change | None = None) -> Section:
        """Return a copy of another file's section, which refers to this scene's resources."""
        attributes, values = (
            {
                key: self.adopt(raw, file, change) if "Resource(" in raw else raw
                for key, raw in part.items()
            }
            for part in (section.attributes, section.values)
        )
        return Section(section.tag, attributes, values)

    def refer_to(self, entry: Section) -> str:
        """Add an `ext_resource` unless its file is listed, and return the value that names it."""
        path = entry.attribute("path")
        if path not in self._external:
            own = entry.copy()
            taken = {other.attribute("id") for other in self._external.values()}
            if own.attribute("id") in ("", *taken):
                own.attributes["id"] = quoted(f"{len(taken) + 1}_{_digest(path)[:5]}")
            self._external[path] = own
        return f"ExtResource({self._external[path].attributes['id']})"

    def add_resource(self, section: Section) -> str:
        """Add a `sub_resource`, and return the value that names it. It keeps its id if it can."""
        identity = section.attribute("id")
        if not identity or self._internal.get(identity, section) != section:
            identity = f"{section.attribute('type')}_{_digest(str(section))[:8]}"
        attributes = section.attributes | {"id": quoted(identity)}
        self._internal[identity] = Section("sub_resource", attributes, section.values)
        return f"SubResource({quoted(identity)})"

    @property
    def external_paths(self) -> list[str]:
        return list(self._external)

    @property
    def text(self) -> str:
        """The sections with their resources, and with no heading."""
        return str(SceneFile([*self._external.values(), *self._internal.values(), *self.sections]))

    def scene_text(self, format: int) -> str:
        """Return the whole file. Its uid comes from its content, so that a seed repeats it."""
        text = self.text
        number = int(_digest(text), 16) >> 193  # Godot's have 63 bits
        digits = ""
        while number:
            number, digit = divmod(number, len(_UID_DIGITS))
            digits = _UID_DIGITS[digit] + digits
        return f'[gd_scene format={format} uid="uid://{digits}"]\n\n{text}'


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
