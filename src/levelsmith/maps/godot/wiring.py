"""The paths and the signal connections of a scene whose objects have changed."""

from collections.abc import Callable, Iterator, Sequence

from levelsmith.maps.godot.documents import SceneFile, Section, parse
from levelsmith.maps.godot.nodes import is_within, joined, relative
from levelsmith.maps.godot.objects import ends_of, owner_of
from levelsmith.maps.godot.seating import Seated
from levelsmith.maps.godot.values import listed_paths, paths_text, quoted, with_calls
from levelsmith.maps.map import Document


class Wiring:
    """What has become of each node that the former scene, or an object's own, refers to."""

    def __init__(self, scene: Document, objects: Sequence[Seated]) -> None:
        self._objects = objects
        self._by_identity = {one.placed.identity: one for one in objects}
        self._seats = {seat["path"]: seat for seat in scene["objects"]}
        self._paths = set(scene["paths"])
        # Godot cannot remove what a scene inherits.
        self._kept = {one.path for one in objects if one.seat} | set(scene["inherited"])

    def is_present(self, path: str) -> bool:
        """Tell whether the new scene has a node of the former one."""
        return owner_of(path, self._seats) in self._kept or (
            path in self._paths and not owner_of(path, self._seats)
        )

    def path_for(self, path: str, one: Seated) -> str | None:
        """Return the new path of a node that an object referred to, or None if there is none."""
        former = one.record["path"]
        if is_within(path, former):
            return one.path + path.removeprefix(former)
        if owner := owner_of(path, one.record["others"]):
            target = self._targets_of(one).get(owner)
            return target.path + path.removeprefix(owner) if target else None
        return path if self.is_present(path) else None

    def _targets_of(self, one: Seated) -> dict[str, Seated]:
        """Return the object that each of an object's former targets has become."""
        links = [self._by_identity[link] for link in one.placed.links if link in self._by_identity]
        formers = one.record["links"]
        if len(links) == len(formers):
            return dict(zip(formers, links, strict=True))
        targets = {}
        for former in formers:
            kind = one.record["others"][former]
            if link := next((link for link in links if link.record["kind"] == kind), None):
                targets[former] = link
                links.remove(link)
        return targets

    def of_object(self, raw: str, former_path: str, path: str, one: Seated) -> str:
        """Return a value of one of an object's nodes, with its paths leading to the new nodes."""

        def changed(reference: str) -> str | None:
            node, colon, name = reference.partition(":")
            if node and not node.startswith(("%", "/")):
                target = self.path_for(joined(former_path, node), one)
                if target is None:
                    return None
                node = node if joined(path, node) == target else relative(target, path)
            return node + colon + name

        return _with_paths(raw, changed)

    def of_fixture(self, raw: str, path: str) -> str:
        """Return a fixture's value. A list of all the objects of a kind lists all the new ones."""

        def target_of(reference: str) -> str:
            return joined(path, reference.partition(":")[0])

        def kept(reference: str) -> str | None:
            target = target_of(reference)
            is_gone = owner_of(target, self._seats) and not self.is_present(target)
            return None if is_gone else reference

        # Each listed object, with what the list takes of it, such as a child or a property.
        parts = {}
        for reference in listed_paths(raw) or ():
            target = target_of(reference)
            if owner := owner_of(target, self._seats):
                parts[owner] = target.removeprefix(owner) + "".join(reference.partition(":")[1:])
        part_of_kind = {self._seats[owner]["kind"]: part for owner, part in parts.items()}
        unlisted = {seat["kind"] for key, seat in self._seats.items() if key not in parts}
        added = [
            relative(one.path, path) + part_of_kind[one.record["kind"]]
            for one in self._objects
            if not one.seat and one.record["kind"] in part_of_kind.keys() - unlisted
        ]
        return _with_paths(raw, kept, added)

    def connections(self, skeleton: SceneFile) -> Iterator[tuple[Section, SceneFile]]:
        """Yield the new scene's connections and marks of editable instances, with their files."""
        for section in skeleton.sections:
            ends = ends_of(section) if section.tag in ("connection", "editable") else []
            owners = {owner_of(end, self._seats) for end in ends}
            if "" in owners and all(map(self.is_present, ends)):
                yield section, skeleton
        for one in self._objects:
            yield from self._connections_of(one)

    def _connections_of(self, one: Seated) -> Iterator[tuple[Section, SceneFile]]:
        """Yield an object's connections to itself, to others and, with no seat, to fixtures."""
        document = parse(one.record["text"])
        for section in document.sections:
            if section.tag not in ("connection", "editable"):
                continue
            ends = ends_of(section)
            is_own = [is_within(end, one.record["path"]) for end in ends]
            is_with_another = any(owner_of(end, one.record["others"]) for end in ends)
            if all(is_own) or (not is_with_another and not one.seat and self._is_usual(section)):
                paths = [self.path_for(end, one) for end in ends]
                if None not in paths:
                    yield _between(section, paths), document
        for former, target in self._targets_of(one).items():
            yield from self._between_objects(one, former, target)

    def _is_usual(self, connection: Section) -> bool:
        """Tell whether the former scene has a connection to the same method, so that it exists."""
        return any(
            section.attribute("method") == connection.attribute("method")
            for seat in self._seats.values()
            for section in parse(seat["text"]).tagged("connection")
        )

    def _between_objects(
        self, one: Seated, former: str, target: Seated
    ) -> Iterator[tuple[Section, SceneFile]]:
        """Yield the connections from one object to another.

        A method belongs to its target's script. So they are those that the target had from such
        an object, and the source's own only if it had none.
        """
        others = target.record["others"]
        sources = [path for path, kind in others.items() if kind == one.record["kind"]]
        sources.sort(key=lambda path: path != one.record["path"])
        choices = [(target.record, source, target.record["path"]) for source in sources]
        for record, start, end in (*choices, (one.record, one.record["path"], former)):
            document = parse(record["text"])
            found = [
                section
                for section in document.tagged("connection")
                if all(map(is_within, ends_of(section), (start, end)))
            ]
            for section in found:
                source, receiver = ends_of(section)
                paths = (
                    one.path + source.removeprefix(start),
                    target.path + receiver.removeprefix(end),
                )
                yield _between(section, paths), document
            if found:
                return


def _with_paths(raw: str, change: Callable[[str], str | None], added: Sequence[str] = ()) -> str:
    """Return a value with its paths changed. One that leads nowhere leaves a list, or is empty."""
    listed = listed_paths(raw)
    if listed is None:
        return with_calls(raw, "NodePath", lambda path: f"NodePath({quoted(change(path) or '')})")
    paths = [path for path in map(change, listed) if path is not None] + list(added)
    return raw if paths == listed else paths_text(paths, like=raw)


def _between(section: Section, paths: Sequence[str | None]) -> Section:
    """Return a connection with other ends, or a mark with another path."""
    moved = section.copy()
    if list(paths) != ends_of(section):
        keys = [key for key in ("from", "to", "path") if key in section.attributes]
        moved.attributes |= {key: quoted(str(path)) for key, path in zip(keys, paths, strict=True)}
        for key in "from_uid_path", "to_uid_path":
            moved.attributes.pop(key, None)
    return moved
