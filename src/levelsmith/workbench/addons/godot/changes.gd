@tool
extends RefCounted
## Turns the open scene into another version of itself, as steps of one action that can be undone.
## Only what differs is touched, so every other node stays the very same.

const Outline = preload("outline.gd")

var _history: EditorUndoRedoManager
var _root: Node  # of the open scene
var _model: Node  # the root of an instance of the new version, which gives up its new nodes
var _before: Outline
var _after: Outline
var _nodes := {}  # each node of the open scene as it will be, by its path


func _init(history: EditorUndoRedoManager, root: Node, before: PackedScene, after: PackedScene):
	_history = history
	_root = root
	_before = Outline.new(before)
	_after = Outline.new(after)
	_model = after.instantiate(PackedScene.GEN_EDIT_STATE_MAIN)


## Adds the steps to the history's current action, whose undoing must run backwards.
func record() -> void:
	var gone := _topmost(_before, _after)
	var added := _topmost(_after, _before)
	var models := {}
	for node in [_model] + _model.find_children("*", "", true, false):
		var path := str(_model.get_path_to(node))
		models[path] = node
		_nodes[path] = node if _is_under(path, added) else _root.get_node_or_null(path)
	for link: Array in _before.links:
		if link not in _after.links or _is_under(link[0], gone) or _is_under(link[2], gone):
			_record_link(link, _root.get_node_or_null(link[0]), _root.get_node_or_null(link[2]), false)
	for path in gone:
		_record_removal(_root.get_node(path))
	for path: String in _after.nodes:
		if models.has(path) and _nodes[path]:
			_record_values(path, models[path], _is_under(path, added))
	var arrivals := added.map(func(path): return [path, _owned_in(models[path], _model)])
	for arrival: Array in arrivals:
		_record_arrival(arrival[0], arrival[1])
	for link: Array in _after.links:
		if link not in _before.links or _is_under(link[0], added) or _is_under(link[2], added):
			_record_link(link, _nodes.get(link[0]), _nodes.get(link[2]), true)
	_model.free()


## Returns the paths of one version's nodes that the other lacks, without their descendants.
func _topmost(version: Outline, other: Outline) -> Array:
	var paths := []
	for path: String in version.nodes:
		var kind: String = version.kinds[path]
		if kind and path != "." and kind != other.kinds.get(path) and not _is_under(path, paths):
			paths.append(path)
	return paths


func _is_under(path: String, tops: Array) -> bool:
	return tops.any(func(top): return path == top or path.begins_with(top + "/"))


func _owned_in(top: Node, root: Node) -> Array:
	var nodes := [top] + top.find_children("*", "", true, false)
	return nodes.filter(func(node): return node.owner == root)


func _record_removal(node: Node) -> void:
	_history.add_do_method(node.get_parent(), "remove_child", node)
	for owned in _owned_in(node, _root):
		_history.add_undo_method(owned, "set_owner", _root)
	_history.add_undo_method(node.get_parent(), "move_child", node, _index_after_removals(node))
	_history.add_undo_method(node.get_parent(), "add_child", node, true)
	_history.add_undo_reference(node)


## Returns a node's index once its earlier siblings have gone, which is when it comes back.
func _index_after_removals(node: Node) -> int:
	var gone := _topmost(_before, _after)
	var earlier := node.get_parent().get_children().slice(0, node.get_index())
	return earlier.filter(func(other): return str(_root.get_path_to(other)) not in gone).size()


func _record_arrival(path: String, owned: Array) -> void:
	var node: Node = _nodes[path]
	var parent: Node = _nodes[path.get_base_dir() if "/" in path else "."]
	for part in owned:
		part.owner = null
	node.get_parent().remove_child(node)
	_history.add_do_method(parent, "add_child", node, true)
	for part in owned:
		_history.add_do_method(part, "set_owner", _root)
	_history.add_do_reference(node)
	_history.add_undo_method(parent, "remove_child", node)


func _record_values(path: String, model: Node, is_new: bool) -> void:
	var node: Node = _nodes[path]
	var former: Dictionary = _before.nodes.get(path, {})
	var wanted: Dictionary = _after.nodes[path]
	for key: String in wanted.merged(former):
		var value = _in_open_scene(model.get(key))
		var has_nodes: bool = not is_same(value, model.get(key)) or value is Node
		if is_new:
			if has_nodes:
				node.set(key, value)
		elif former.get(key) != wanted.get(key) or (has_nodes and value != node.get(key)):
			if key == "tile_map_data" or key.ends_with("/tile_data"):
				_record_cells(node, key, value)
			else:
				_history.add_do_property(node, key, value)
				_history.add_undo_property(node, key, node.get(key))


func _record_cells(node: Node, key: String, cells: Variant) -> void:
	_history.add_do_method(self, "_set_cells", node, key, cells)
	_history.add_undo_method(self, "_set_cells", node, key, node.get(key))


func _set_cells(node: Node, key: String, cells: Variant) -> void:
	if node is TileMapLayer:
		node.clear()
	else:
		node.clear_layer(key.get_slice("/", 0).trim_prefix("layer_").to_int())
	node.update_internals()  # or the cleared cells would be stored, until the frame ends
	if not cells.is_empty():
		node.set(key, cells)


## Returns a value in which the open scene's nodes stand for the model's.
func _in_open_scene(value: Variant) -> Variant:
	if value is Node and (value == _model or _model.is_ancestor_of(value)):
		return _nodes.get(str(_model.get_path_to(value)))
	if value is Array and value.any(func(item): return item is Node):
		var items: Array = value.duplicate()
		for index in items.size():
			items[index] = _in_open_scene(items[index])
		return items
	return value


func _record_link(link: Array, source: Node, target: Node, is_wanted: bool) -> void:
	if source and target:
		_history.add_do_method(self, "_set_link", link, source, target, is_wanted)
		_history.add_undo_method(self, "_set_link", link, source, target, not is_wanted)


func _set_link(link: Array, source: Node, target: Node, is_wanted: bool) -> void:
	var callable := Callable(target, link[3])
	if source.is_connected(link[1], callable):
		source.disconnect(link[1], callable)
	if is_wanted:
		callable = callable.unbind(link[6]) if link[6] else callable
		callable = callable.bindv(link[5]) if link[5] else callable
		source.connect(link[1], callable, link[4] | CONNECT_PERSIST)
