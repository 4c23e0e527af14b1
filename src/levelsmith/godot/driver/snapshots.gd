## Snapshots of some trees of nodes, which are near enough for a search to go back to.
## Running tweens, awaits and nodes that come later are not kept, so a win must be replayed.
extends RefCounted

const _COPIED = Node.DUPLICATE_GROUPS | Node.DUPLICATE_SCRIPTS | Node.DUPLICATE_USE_INSTANTIATION
const _NUDGE = 30  # pixels a second
const _DEEPEST = 6  # arrays within arrays

var nodes: Array[Node] = []  # each after its parent
var has_revived := false  # whether the last `restore_nodes` has made any node again

var _parents := PackedInt32Array()
var _owners := PackedInt32Array()
var _names: Array[StringName] = []
var _orders := PackedInt32Array()  # among siblings
var _indices := {}  # by the id of each node that has had the place
var _spares: Array[Node] = []  # by index, in copies that never enter the tree
var _copies: Array[Node] = []
var _plain_nodes := PackedInt32Array()
var _plain_names: Array[StringName] = []
var _deep_nodes := PackedInt32Array()
var _deep_names: Array[StringName] = []
var _of_class := {"Timer": [], "AnimationPlayer": [], "AnimatedSprite2D": [], "Area2D": []}
var _bodies := PackedInt32Array()
var _scripted := PackedInt32Array()
var _connections := {}  # by the index of either end


## What stands for a node in a snapshot, as that node may be freed and made again.
class Reference:
	var index: int

	func _init(number: int) -> void:
		index = number


func _init(roots: Array, has_changing_tiles: bool) -> void:
	for top: Node in roots:
		_list(top, -1)
	for index in nodes.size():
		_owners.append(_index_of(nodes[index].owner))
		_choose_properties(index, has_changing_tiles)
		_note_connections(index)
	_spares.resize(nodes.size())


func _notification(what: int) -> void:
	if what == NOTIFICATION_PREDELETE:
		for copy in _copies:
			copy.free()


## Copy a tree while it is whole, so that any of its nodes can be made again.
func keep_spares(top: Node) -> void:
	var copy := top.duplicate(_COPIED)
	if copy == null:
		return
	_copies.append(copy)
	for index in nodes.size():
		if top.is_ancestor_of(nodes[index]):
			_spares[index] = copy.get_node_or_null(top.get_path_to(nodes[index]))


func _list(node: Node, parent: int) -> void:
	var index := nodes.size()
	nodes.append(node)
	_parents.append(parent)
	_names.append(node.name)
	_orders.append(node.get_index())
	_indices[node.get_instance_id()] = index
	if node is TileMap or node.is_class("TileMapLayer"):  # whose scenes come and go by themselves
		for child in node.get_children():
			if child.owner:
				_list(child, index)
	else:
		for child in node.get_children():
			_list(child, index)


func _index_of(node) -> int:
	return _indices.get(node.get_instance_id(), -1) if is_instance_valid(node) else -1


func _choose_properties(index: int, has_changing_tiles: bool) -> void:
	var node := nodes[index]
	var names: Array[StringName] = []
	var is_scripted := node.get_script() != null
	var is_shape := node is CollisionShape2D or node is CollisionPolygon2D
	var is_solid := is_shape or node is CollisionObject2D
	if node is Node2D and not node is ParallaxLayer:
		if is_scripted or is_solid or node is RayCast2D or node.get_child_count():
			names.append(&"transform")
	if is_shape:
		names.append(&"disabled")
	if node is CollisionObject2D:
		names.append_array([&"collision_layer", &"collision_mask"])
	if node is Area2D:
		names.append(&"monitoring")
	if node is CharacterBody2D:
		names.append(&"velocity")
		_bodies.append(index)
	if node is RigidBody2D:
		names.append_array([&"linear_velocity", &"angular_velocity", &"freeze"])
	if node is PathFollow2D:
		names.append(&"progress")
	if node is RayCast2D:
		names.append_array([&"enabled", &"target_position"])
	if node is Sprite2D or node is AnimatedSprite2D:
		names.append(&"flip_h")
	if node is CanvasItem or node is CanvasLayer:
		names.append(&"visible")
	if has_changing_tiles and node.is_class("TileMapLayer"):
		names.append_array([&"tile_map_data", &"enabled"])
	if has_changing_tiles and node is TileMap:
		for layer: int in node.get_layers_count():
			names.append(StringName("layer_%d/tile_data" % layer))
	if is_scripted:
		_scripted.append(index)
		names.append(&"process_mode")
		names.append_array(_plain_variables(index))
	for name in names:
		_plain_nodes.append(index)
		_plain_names.append(name)
	for type: String in _of_class:
		if node.is_class(type):
			_of_class[type].append(index)


## Return a script's variables that hold simple values, and list the others as deep.
func _plain_variables(index: int) -> Array[StringName]:
	var names: Array[StringName] = []
	for property in nodes[index].get_property_list():
		if property.usage & PROPERTY_USAGE_SCRIPT_VARIABLE:
			var type := typeof(nodes[index].get(property.name))
			if type == TYPE_NIL or type >= TYPE_OBJECT:
				_deep_nodes.append(index)
				_deep_names.append(property.name)
			else:
				names.append(property.name)
	return names


func _note_connections(index: int) -> void:
	for connection in nodes[index].get_incoming_connections():
		var source := _index_of(connection.signal.get_object())
		var callable: Callable = connection.callable
		if source >= 0 and nodes[index].has_method(callable.get_method()):
			var record := [source, connection.signal.get_name(), index, callable, connection.flags]
			for end in [source, index]:
				_connections.get_or_add(end, []).append(record)


func take() -> Dictionary:
	var alive := PackedByteArray()
	alive.resize(nodes.size())
	for index in nodes.size():
		var node = nodes[index]
		alive[index] = int(is_instance_valid(node) and node.is_inside_tree())
		if alive[index]:
			var is_orphaned := _parents[index] >= 0 and not alive[_parents[index]]
			alive[index] = int(not is_orphaned and not node.is_queued_for_deletion())
	var plain := []
	plain.resize(_plain_nodes.size())
	for slot in plain.size():
		if alive[_plain_nodes[slot]]:
			plain[slot] = nodes[_plain_nodes[slot]].get(_plain_names[slot])
	var deep := []
	deep.resize(_deep_nodes.size())
	for slot in deep.size():
		if alive[_deep_nodes[slot]]:
			deep[slot] = _encoded(nodes[_deep_nodes[slot]].get(_deep_names[slot]), _DEEPEST)
	return {"alive": alive, "plain": plain, "deep": deep, "running": _running(alive)}


## Return what no property holds: clocks, animations, contacts and overlaps.
func _running(alive: PackedByteArray) -> Dictionary:
	var running := {}
	for index: int in _of_class.Timer:
		if alive[index]:
			var timer: Timer = nodes[index]
			running[index] = [timer.time_left, timer.wait_time, timer.paused]
	for index: int in _of_class.AnimationPlayer:
		if alive[index]:
			var player: AnimationPlayer = nodes[index]
			var name := String(player.assigned_animation)
			var time := player.current_animation_position if player.is_playing() else 0.0
			running[index] = [name, time, player.is_playing(), player.get_playing_speed()]
	for index: int in _of_class.AnimatedSprite2D:
		if alive[index]:
			var sprite: AnimatedSprite2D = nodes[index]
			running[index] = [
				sprite.animation, sprite.frame, sprite.frame_progress, sprite.is_playing()
			]
	for index: int in _of_class.Area2D:
		if alive[index]:
			running[index] = _overlaps_of(nodes[index])
	for index in _bodies:
		if alive[index]:
			var body: CharacterBody2D = nodes[index]
			var push := -body.up_direction if body.is_on_floor() else Vector2.ZERO
			for number in body.get_slide_collision_count():
				push -= body.get_slide_collision(number).get_normal()
			running[index] = push.normalized()
	for index in _scripted:
		if alive[index]:
			running[-1 - index] = [
				nodes[index].is_processing(), nodes[index].is_physics_processing()
			]
	return running


func _overlaps_of(area: Area2D) -> Array:
	if not area.monitoring or not (area.has_overlapping_bodies() or area.has_overlapping_areas()):
		return []
	var others: Array = Array(area.get_overlapping_bodies()) + Array(area.get_overlapping_areas())
	return others.map(_index_of).filter(func(index): return index >= 0)


func _encoded(value, depth: int):
	if typeof(value) == TYPE_OBJECT:
		var index := _index_of(value)
		return Reference.new(index) if index >= 0 else value
	if typeof(value) == TYPE_ARRAY and depth:
		var items := []
		for item in value:
			items.append(_encoded(item, depth - 1))
		return items
	return value.duplicate(true) if typeof(value) == TYPE_DICTIONARY else _unshared(value)


func _decoded(value):
	if typeof(value) == TYPE_OBJECT:
		if not is_instance_valid(value):
			return null
		var node = nodes[value.index] if value is Reference else value
		return node if is_instance_valid(node) else null
	if typeof(value) == TYPE_ARRAY:
		return value.map(_decoded)
	return value.duplicate(true) if typeof(value) == TYPE_DICTIONARY else _unshared(value)


func _unshared(value):
	return value.duplicate() if typeof(value) >= TYPE_PACKED_BYTE_ARRAY else value


## Free what a snapshot lacks, and make again what it has. Tell whether all of that could be made.
func restore_nodes(snapshot: Dictionary) -> bool:
	var alive: PackedByteArray = snapshot.alive
	var revived := []
	for index in nodes.size():
		var node = nodes[index]
		var is_there: bool = is_instance_valid(node) and node.is_inside_tree()
		if is_there and (not alive[index] or node.is_queued_for_deletion()):
			node.free()
			is_there = false
		if alive[index] and not is_there:
			if not _revive(index, revived):
				return false
	for index: int in revived:
		_reconnect(index)
	has_revived = not revived.is_empty()
	return true


func _revive(index: int, revived: Array) -> bool:
	if _spares[index] == null:
		return false
	var node := _spares[index].duplicate(_COPIED)
	node.name = _names[index]
	nodes[index] = node
	var subtree := [index]
	while subtree[-1] + 1 < nodes.size() and _parents[subtree[-1] + 1] >= index:
		var member: int = subtree[-1] + 1
		var parent = nodes[_parents[member]]
		nodes[member] = parent.get_node_or_null(NodePath(_names[member])) if parent else null
		subtree.append(member)
	node.tree_entered.connect(_take_owners.bind(subtree), CONNECT_ONE_SHOT)
	var holder := nodes[_parents[index]]
	holder.add_child(node)
	holder.move_child(node, mini(_orders[index], holder.get_child_count() - 1))
	revived.append_array(subtree)
	return not subtree.any(func(member): return nodes[member] == null)


## Give new nodes their owners before they are ready, as a unique name is looked up by that.
func _take_owners(subtree: Array) -> void:
	for index: int in subtree:
		if nodes[index]:
			_indices[nodes[index].get_instance_id()] = index
			if _owners[index] >= 0 and nodes[index].owner != nodes[_owners[index]]:
				nodes[index].owner = nodes[_owners[index]]


func _reconnect(index: int) -> void:
	for record: Array in _connections.get(index, []):
		var source = nodes[record[0]]
		var target = nodes[record[2]]
		if not is_instance_valid(source) or not is_instance_valid(target):
			continue
		var former: Callable = record[3]
		var callable := Callable(target, former.get_method()).bindv(former.get_bound_arguments())
		if not source.is_connected(record[1], callable):
			source.connect(record[1], callable, record[4])


func restore_properties(snapshot: Dictionary) -> void:
	var alive: PackedByteArray = snapshot.alive
	var plain: Array = snapshot.plain
	for slot in plain.size():
		if alive[_plain_nodes[slot]]:
			var node := nodes[_plain_nodes[slot]]
			var value = node.get(_plain_names[slot])
			if typeof(value) != typeof(plain[slot]) or value != plain[slot]:
				_set_plain(node, _plain_names[slot], plain[slot])


func _set_plain(node: Node, name: StringName, value) -> void:
	if node is TileMap and name.ends_with("/tile_data"):
		node.clear_layer(name.to_int())
	node.set(name, value)


func restore_variables(snapshot: Dictionary) -> void:
	var deep: Array = snapshot.deep
	for slot in deep.size():
		if snapshot.alive[_deep_nodes[slot]]:
			var node := nodes[_deep_nodes[slot]]
			var value = _decoded(deep[slot])
			var present = node.get(_deep_names[slot])
			if typeof(present) == TYPE_ARRAY and typeof(value) == TYPE_ARRAY:
				if not present.is_read_only():
					present.assign(value)  # which keeps its type
			elif not is_same(present, value):
				node.set(_deep_names[slot], value)


func restore_clocks(snapshot: Dictionary) -> void:
	var running: Dictionary = snapshot.running
	for index: int in _of_class.Timer:
		if running.has(index):
			var timer: Timer = nodes[index]
			var kept: Array = running[index]
			if kept[0] > 0:
				timer.start(kept[0])
			else:
				timer.stop()
			timer.wait_time = kept[1]
			timer.paused = kept[2]
	for index: int in _of_class.AnimatedSprite2D:
		if running.has(index):
			var sprite: AnimatedSprite2D = nodes[index]
			var kept: Array = running[index]
			if kept[3] and (sprite.animation != kept[0] or not sprite.is_playing()):
				sprite.play(kept[0])
			elif not kept[3]:
				sprite.pause()
				sprite.animation = kept[0]
			sprite.set_frame_and_progress(kept[1], kept[2])
	for index in _scripted:
		if running.has(-1 - index):
			nodes[index].set_process(running[-1 - index][0])
			nodes[index].set_physics_process(running[-1 - index][1])


## Put each animation where it was so many frames before the snapshot.
func restore_animations(snapshot: Dictionary, frames_before: int) -> void:
	for index: int in _of_class.AnimationPlayer:
		if snapshot.running.has(index):
			var player: AnimationPlayer = nodes[index]
			var kept: Array = snapshot.running[index]
			if kept[2]:
				player.play(kept[0], -1, kept[3] / player.speed_scale)
				var time: float = (
					kept[1] - kept[3] * frames_before / Engine.physics_ticks_per_second
				)
				player.seek(maxf(0, time), true, true)
			elif player.is_playing() or player.assigned_animation != kept[0]:
				player.stop(true)


func block_overlaps(is_blocked: bool) -> void:
	for index: int in _of_class.Area2D:
		if is_instance_valid(nodes[index]):
			nodes[index].set_block_signals(is_blocked)


## Nudge each body against its floor or its wall, as no property can say that it touches them.
func restore_contacts(snapshot: Dictionary) -> void:
	for index in _bodies:
		if snapshot.running.has(index):
			var body: CharacterBody2D = nodes[index]
			var push: Vector2 = snapshot.running[index]
			var place := body.transform
			var velocity := body.velocity
			var mask := body.collision_mask
			body.collision_mask = 0  # so that it forgets all that it last touched
			body.velocity = body.up_direction
			body.move_and_slide()
			body.collision_mask = mask
			body.transform = place
			if push:
				body.velocity = push * _NUDGE
				body.move_and_slide()
				body.transform = place
			body.velocity = velocity


## Send the overlaps that were still to be noticed as the snapshot was taken.
func send_missed_overlaps(snapshot: Dictionary) -> void:
	for index: int in _of_class.Area2D:
		if not snapshot.running.has(index) or not is_instance_valid(nodes[index]):
			continue
		var before: Array = snapshot.running[index]
		var now := _overlaps_of(nodes[index])
		for other: int in before + now:
			if before.has(other) != now.has(other) and is_instance_valid(nodes[other]):
				var what := "area" if nodes[other] is Area2D else "body"
				var how := "_entered" if now.has(other) else "_exited"
				nodes[index].emit_signal(what + how, nodes[other])
