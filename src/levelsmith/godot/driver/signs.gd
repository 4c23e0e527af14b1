## The settings' signs of a win or a death, as they apply to one loaded level.
extends RefCounted

var _level: Node
var _player: Node
var _nodes: Array[Node]
var _found := {}  # the nodes of each selector
var _fired := {}  # the signs whose signal has been emitted


func _init(level: Node, nodes: Array[Node]) -> void:
	_level = level
	_nodes = nodes


func set_player(player: Node) -> void:
	_player = player


## Forget the nodes that were found, since some have been replaced.
func refresh(nodes: Array[Node]) -> void:
	_nodes = nodes
	_found.clear()


func forget_signals() -> void:
	_fired.clear()


## Return the nodes that a selector names. Some may have been freed since.
func nodes_of(selector: String) -> Array:
	if not _found.has(selector):
		_found[selector] = _nodes.filter(
			func(node): return is_instance_valid(node) and _matches(node, selector)
		)
	return _found[selector]


func _matches(node: Node, selector: String) -> bool:
	if selector.begins_with("group "):
		return node.is_in_group(selector.trim_prefix("group "))
	var parts := selector.split("/")
	parts.reverse()
	for part in parts:
		if node == null or not _is_called(node, part):
			return false
		node = node.get_parent()
	return true


func _is_called(node: Node, pattern: String) -> bool:
	if pattern == "level":
		return node == _level
	if pattern.ends_with(".tscn"):
		return node.scene_file_path.get_file().match(pattern)
	if pattern.ends_with(".gd"):
		return node.get_script() != null and node.get_script().resource_path.get_file() == pattern
	return node.name.match(pattern) or String(node.name).rstrip("0123456789") == pattern


## Listen for the signals that some signs speak of.
func listen(signs: Array) -> void:
	for one: Dictionary in signs:
		if one.kind != "emits":
			continue
		for node in nodes_of(one.nodes):
			for listed: Dictionary in node.get_signal_list():
				var note := _note.bind(one.text)
				note = note.unbind(listed.args.size()) if listed.args else note
				if listed.name == one.name and not node.is_connected(one.name, note):
					node.connect(one.name, note)


func _note(text: String) -> void:
	_fired[text] = true


func any_shows(signs: Array) -> bool:
	for one: Dictionary in signs:
		match one.kind:
			"emits":
				if _fired.has(one.text):
					return true
			"gone":
				if not nodes_of(one.nodes).is_empty() and count_of(one.nodes) == 0:
					if not _has_newcomers(one.nodes):
						return true
			"runs", "is", "touches":
				for node in nodes_of(one.nodes):
					if is_instance_valid(node) and _shows_in(node, one):
						return true
	return false


func any_fired(signs: Array) -> bool:
	return signs.any(func(one): return _fired.has(one.text))


## Tell whether play has made more of some nodes, such as another wave of enemies.
func _has_newcomers(selector: String) -> bool:
	for node in _level.get_tree().root.find_children("*", "", true, false):
		if _matches(node, selector) and node not in nodes_of(selector):
			return true
	return false


func _shows_in(node: Node, one: Dictionary) -> bool:
	match one.kind:
		"runs":
			return node is Timer and not node.is_stopped()
		"touches":
			return node is Area2D and node.monitoring and node.overlaps_body(_player)
	var value = node.get_indexed(one.name)
	if (value is int or value is float) and one.value is float:
		return value == one.value
	return str(value) == str(one.value)


## Count what is left of some nodes. A layer of tiles counts its cells.
func count_of(selector: String) -> int:
	var count := 0
	for node in nodes_of(selector):
		if is_instance_valid(node) and not node.is_queued_for_deletion():
			count += node.get_used_cells().size() if node.is_class("TileMapLayer") else 1
	return count


## Return a measure's values: each node's property, or else how many of the nodes are left.
func values_of(measure: Dictionary) -> Array:
	if not measure.name:
		return [count_of(measure.nodes)]
	var values := []
	for node in nodes_of(measure.nodes):
		values.append(node.get_indexed(measure.name) if is_instance_valid(node) else null)
	return values


## Return the signs and the measures that name nothing in this level.
func unmatched(signs: Array) -> Array:
	var lacking := []
	for one: Dictionary in signs:
		if one.nodes and not nodes_of(one.nodes).any(func(node): return _has(node, one)):
			lacking.append(one.text)
	return lacking


func _has(node: Node, one: Dictionary) -> bool:
	if one.get("kind") == "emits":
		return node.has_signal(one.name)
	return not one.name or one.name.get_slice(":", 0) in node
