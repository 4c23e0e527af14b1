# Writes what Godot makes of some scenes: godot -s THIS -- LIST.json OUT.json
extends SceneTree

var _digests := {}


func _init() -> void:
	var arguments := OS.get_cmdline_user_args()
	var scenes := {}
	for path: String in JSON.parse_string(FileAccess.get_file_as_string(arguments[0])):
		printerr("SCENE ", path)
		var scene := load(path) as PackedScene
		var root := scene.instantiate() if scene else null
		scenes[path] = {"uid": ResourceLoader.get_resource_uid(path), "nodes": []}
		if root:
			_add(root, root, scenes[path].nodes)
			root.free()
	printerr("SCENE ")
	FileAccess.open(arguments[1], FileAccess.WRITE).store_string(JSON.stringify(scenes))
	_digests.clear()
	quit()


func _add(node: Node, root: Node, nodes: Array) -> void:
	nodes.append({
		"path": str(root.get_path_to(node)),
		"class": node.get_class(),
		"scene": "" if node == root else node.scene_file_path,
		"is_editable": node != root and root.is_editable_instance(node),
		"properties": _stored(node, root),
		"groups": node.get_groups(),
		"connections": _connections(node, root),
		"cells": _cells(node),
	})
	for child in node.get_children():
		_add(child, root, nodes)


# A layer's bytes are left out, since they list the same cells in any order.
func _stored(object: Object, root: Node) -> Dictionary:
	var values := {}
	for property in object.get_property_list():
		var is_cells: bool = property.name == "tile_map_data" or property.name.ends_with("/tile_data")
		if property.usage & PROPERTY_USAGE_STORAGE and not is_cells:
			values[property.name] = _plain(object.get(property.name), root)
	if values.has("given_to_the_stand_in"):
		for key: String in values.given_to_the_stand_in.keys():
			if key == "tile_map_data" or key.ends_with("/tile_data"):
				values.given_to_the_stand_in.erase(key)
	return values


func _plain(value: Variant, root: Node) -> Variant:
	if value is Node:
		return str(root.get_path_to(value))
	if value is Resource:
		if value.resource_path and not value.is_built_in():
			return value.resource_path
		if value is Animation or value is AnimationLibrary:
			return _stored(value, root)
		if not _digests.has(value):
			_digests[value] = JSON.stringify(_stored(value, root)).md5_text()
		return value.get_class() + " " + _digests[value]
	if value is Array:
		return Array(value).map(_plain.bind(root))
	if value is Dictionary:
		var plain := {}
		for key: Variant in value:
			plain[str(key)] = _plain(value[key], root)
		return plain
	return str(value) if value is String or value is NodePath else var_to_str(value)


func _connections(node: Node, root: Node) -> Array:
	var found := []
	for listed in node.get_signal_list():
		for connection in node.get_signal_connection_list(listed.name):
			if connection.flags & CONNECT_PERSIST:
				var method: Callable = connection.callable
				var target := root.get_path_to(method.get_object())
				var rest := [connection.flags, method.get_bound_arguments(), method.get_unbound_arguments_count()]
				found.append([listed.name, str(target), str(method.get_method()), str(rest)])
	found.sort_custom(func(one: Array, other: Array) -> bool: return str(one) < str(other))
	return found


# By "layer x y": the source, the place in the atlas, the alternative, and the count of polygons.
func _cells(node: Node) -> Dictionary:
	var cells := {}
	if node is TileMapLayer:
		for at: Vector2i in node.get_used_cells():
			var tile := [node.get_cell_source_id(at), node.get_cell_atlas_coords(at), node.get_cell_alternative_tile(at)]
			cells["0 %d %d" % [at.x, at.y]] = _tile(node.tile_set, tile)
	elif node is TileMap:
		for layer: int in node.get_layers_count():
			for at: Vector2i in node.get_used_cells(layer):
				var tile := [node.get_cell_source_id(layer, at), node.get_cell_atlas_coords(layer, at), node.get_cell_alternative_tile(layer, at)]
				cells["%d %d %d" % [layer, at.x, at.y]] = _tile(node.tile_set, tile)
	return cells


# The count is -1 for a tile that its tileset does not define.
func _tile(tileset: TileSet, tile: Array) -> Array:
	var polygons := -1
	var alternative: int = tile[2] & 0xFFF
	var source := tileset.get_source(tile[0]) if tileset and tileset.has_source(tile[0]) else null
	if source and source.has_tile(tile[1]) and source.has_alternative_tile(tile[1], alternative):
		polygons = 0
		if source is TileSetAtlasSource:
			for layer in tileset.get_physics_layers_count():
				polygons += source.get_tile_data(tile[1], alternative).get_collision_polygons_count(layer)
	return [tile[0], tile[1].x, tile[1].y, tile[2], polygons]
