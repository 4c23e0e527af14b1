@tool
extends RefCounted
## What a packed scene stores, in a form that can be compared with another's.

const DEEPEST = 12  # resources within resources, which may form a ring

var kinds := {}  # by each node's path, its class or its scene; empty if it only has overrides
var nodes := {}  # by each node's path, its stored properties
var links := []  # each connection's source, signal, target, method, flags, binds and unbinds


func _init(scene: PackedScene) -> void:
	var state := scene.get_state()
	for index in state.get_node_count():
		var path := _plain(state.get_node_path(index))
		var instance := state.get_node_instance(index)
		kinds[path] = instance.resource_path if instance else str(state.get_node_type(index))
		nodes[path] = {}
		for place in state.get_node_property_count(index):
			var key := str(state.get_node_property_name(index, place))
			nodes[path][key] = _content_of(state.get_node_property_value(index, place), 0)
	for index in state.get_connection_count():
		links.append([
			_plain(state.get_connection_source(index)),
			state.get_connection_signal(index),
			_plain(state.get_connection_target(index)),
			state.get_connection_method(index),
			state.get_connection_flags(index),
			state.get_connection_binds(index),
			state.get_connection_unbinds(index),
		])


func _plain(path: NodePath) -> String:
	return str(path).trim_prefix("./")


## Returns a value as text. A built-in resource counts by what it holds, and another by its file.
func _content_of(value: Variant, depth: int) -> String:
	var parts := []
	if value is Resource:
		if depth > DEEPEST or (value.resource_path and "::" not in value.resource_path):
			return value.resource_path
		parts.append(value.get_class())
		for property in value.get_property_list():
			if property.usage & PROPERTY_USAGE_STORAGE:
				parts.append([property.name, _content_of(value.get(property.name), depth + 1)])
	elif value is Array:
		for item in value:
			parts.append(_content_of(item, depth))
	elif value is Dictionary:
		for key in value:
			parts.append([key, _content_of(value[key], depth)])
	else:
		return var_to_str(value)
	return str(parts).md5_text()
