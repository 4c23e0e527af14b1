## One level of the unchanged game, which is played a frame at a time.
extends Node

## Emitted at the end of each frame, which is when a key must go down for every script to see it.
signal ticked

const Signs = preload("signs.gd")
const Snapshots = preload("snapshots.gd")

const _SETTLING_FRAMES = 2  # for a level to make its own nodes, or for physics to follow a restore
const _MARGIN = 12  # cells beyond the level, where a player is lost
const _NEAR = 5  # cells from a goal
const _SECONDS_TO_EXPIRE = 600.0

var actions: Array = []  # each is the game's actions that are held together
var player: Node2D
var level: Node
var grid: Dictionary  # the level's `path`, its `rows` and `columns`, and the way `to_cells`
var to_cells: Transform2D
var is_won := false
var is_lost := false
var unmatched := []  # the settings that name nothing in this level
var frames := 0  # that have been played in all

var _settings: Dictionary
var _scene: PackedScene
var _seed := 0
var _signs: Signs
var _snapshots: Snapshots
var _autoloads: Array
var _autoload_snapshots: Snapshots
var _first_autoloads: Dictionary
var _first_tweens: Array
var _middle := Vector2.ZERO  # of the player, from its origin
var _wins_by_scenes := false
var _was_at_the_goal := false
var _place := Vector2.ZERO  # where the player was last seen
var _held: Array = []
var _switches: Array = []  # each is a node's index, a flag of its script, and the flag's first value
var _newcomers: Array = []  # the nodes that the level has made since its table was drawn up


func _init() -> void:
	name = "LevelsmithDriver"
	process_mode = PROCESS_MODE_ALWAYS
	process_priority = 1 << 30


func _process(_delta: float) -> void:
	ticked.emit()


func configure(settings: Dictionary) -> void:
	_settings = settings
	actions = settings.actions
	_wins_by_scenes = settings.win.any(func(one): return one.kind == "changes")
	_autoloads = get_tree().root.get_children().filter(func(node): return node != self)
	_autoload_snapshots = Snapshots.new(_autoloads, false)
	_first_autoloads = _autoload_snapshots.take()
	get_tree().node_added.connect(func(node): _newcomers.append(node))


## Load a level, and return why it cannot be played, if it cannot.
func open(description: Dictionary, random_seed: int) -> String:
	grid = description
	var numbers: Array = description.to_cells
	to_cells = Transform2D(
		Vector2(numbers[0], numbers[3]),
		Vector2(numbers[1], numbers[4]),
		Vector2(numbers[2], numbers[5])
	)
	_seed = random_seed
	_scene = (
		ResourceLoader.load(description.path, "", ResourceLoader.CACHE_MODE_REPLACE) as PackedScene
	)
	unmatched = []
	if _scene == null or not _scene.can_instantiate():
		return "Godot does not load it as a scene"
	await restart()
	if not is_instance_valid(level):
		return "it ends as soon as it begins"
	if player == null:
		return "it has no player, which is called %s" % _settings.player
	unmatched = _signs.unmatched(
		_settings.win + _settings.death + _settings.progress + _settings.state
	)
	return ""


## Begin the level anew, with the game as it was when it started.
func restart() -> void:
	var tree := get_tree()
	_hold([])
	await _expire_timers()
	for node in tree.root.get_children():
		if node != self and node not in _autoloads:
			node.free()
	for tween in tree.get_processed_tweens():
		tween.kill()
	_autoload_snapshots.restore_properties(_first_autoloads)
	_autoload_snapshots.restore_variables(_first_autoloads)
	_autoload_snapshots.restore_clocks(_first_autoloads)
	tree.paused = false
	Engine.time_scale = 1
	await ticked
	seed(_seed)
	level = _scene.instantiate()
	player = null
	is_won = false
	is_lost = level == null
	if is_lost:
		return
	level.tree_entered.connect(func(): tree.current_scene = level, CONNECT_ONE_SHOT)
	tree.root.add_child(level)
	seed(_seed)  # as a script may have drawn its own
	for _frame in _SETTLING_FRAMES:
		await ticked
	is_lost = not is_instance_valid(level) or not level.is_inside_tree()
	if not is_lost:
		_survey()
		_was_at_the_goal = false
		is_won = not is_lost and _signs.any_shows(_settings.win)
		await _start()


func _survey() -> void:
	_snapshots = Snapshots.new([level] + _autoloads, _settings.has_changing_tiles)
	_snapshots.keep_spares(level)
	_signs = Signs.new(level, _snapshots.nodes)
	_find_the_player()
	_first_tweens = get_tree().get_processed_tweens()
	_newcomers.clear()
	_switches = _find_switches()
	is_lost = player == null
	var shapes: Array = (
		player.find_children("*", "CollisionShape2D", false, false) if player else []
	)
	_middle = shapes[0].position if shapes else Vector2.ZERO


func _find_the_player() -> void:
	var found := _signs.nodes_of(_settings.player).filter(func(node): return node is Node2D)
	player = found[0] if found else null
	_signs.set_player(player)
	_signs.listen(_settings.win + _settings.death)


## Press whatever the game waits for before play begins.
func _start() -> void:
	if _settings.start:
		await press([_settings.start], 2)
		await press([], 1)


## Return the flags of each object whose own signal is connected to another object.
func _find_switches() -> Array:
	var switches := []
	for index in _snapshots.nodes.size():
		var node := _snapshots.nodes[index]
		if node == player or not node is Node2D or not _works_another(node):
			continue
		for property in node.get_script().get_script_property_list():
			var value = node.get(property.name)
			if value is bool:
				switches.append([index, property.name, value])
	return switches


func _works_another(node: Node) -> bool:
	for listed: Dictionary in (
		node.get_script().get_script_signal_list() if node.get_script() else []
	):
		for connection in node.get_signal_connection_list(listed.name):
			var target = connection.callable.get_object()
			if (
				target is Node2D
				and target != level
				and target != node
				and not node.is_ancestor_of(target)
			):
				return true
	return false


func has_gravity() -> bool:
	return _settings.buttons.has("jump")


## Return the numbers of the actions that hold one of our buttons, such as `left`.
func actions_with(button: String) -> Array:
	var action = _settings.buttons.get(button)
	return range(actions.size()).filter(func(number): return actions[number].has(action))


func is_over() -> bool:
	return is_won or is_lost


## Hold some actions, until so many frames have passed or the game is over.
func press(held: Array, count: int) -> void:
	_hold(held)
	for _frame in count:
		if is_over():
			break
		await ticked
		frames += 1
		if not is_instance_valid(level) or not level.is_inside_tree():
			await _see_the_next_scene()
		elif _signs.any_shows(_settings.win):
			is_won = true
		else:
			is_lost = _signs.any_shows(_settings.death) or _is_gone()
			if _wins_by_scenes and not is_lost:
				_note_nearness()


func _is_gone() -> bool:
	if not is_instance_valid(player) or not player.is_inside_tree():
		return true
	var at := place()
	return at.x < -_MARGIN or at.x > grid.columns + _MARGIN or at.y > grid.rows + _MARGIN


func _see_the_next_scene() -> void:
	await ticked
	var scene := get_tree().current_scene
	var path := scene.scene_file_path if scene else ""
	var is_a_death := _signs.any_fired(_settings.death)
	for one: Dictionary in _settings.death:
		is_a_death = is_a_death or (one.name != "*" and _leads_to(path, one))
	is_won = _signs.any_fired(_settings.win)
	if path and path != _scene.resource_path and not is_a_death and _was_at_the_goal:
		is_won = is_won or _settings.win.any(func(one): return _leads_to(path, one))
	is_lost = not is_won


func _leads_to(path: String, sign_of_an_end: Dictionary) -> bool:
	return sign_of_an_end.kind == "changes" and path.get_file().match(sign_of_an_end.name)


## A death may change the scene too, so with a goal, only a player who has been at it can win so.
func _note_nearness() -> void:
	var goal := _goal_cells()
	var at := place()
	_was_at_the_goal = goal.is_empty() or goal.any(func(cell): return at.distance_to(cell) < _NEAR)


func _hold(held: Array) -> void:
	for action: String in _held + held:
		if _held.has(action) != held.has(action):
			var event := InputEventAction.new()
			event.action = action
			event.pressed = held.has(action)
			Input.parse_input_event(event)
	_held = held


## Return the column and the row of the player's middle, with their fractions.
func place() -> Vector2:
	if is_instance_valid(player) and player.is_inside_tree():
		_place = to_cells * player.to_global(_middle)
	return _place


func progress() -> float:
	var total := 0.0
	for measure: Dictionary in _settings.progress:
		for value in _signs.values_of(measure):
			if value is int or value is float or value is bool:
				total += measure.factor * float(value)
			elif value is Array or value is Dictionary:
				total += measure.factor * value.size()
	return total


## Return what makes one place count as several. Each switch that has been worked is a number.
func state() -> Array:
	var values := []
	for switch: Array in _switches:
		var node = _snapshots.nodes[switch[0]]
		if is_instance_valid(node) and node.get(switch[1]) != switch[2]:
			values.append(switch[1] if _is_at(node) else switch[0])
	for measure: Dictionary in _settings.state:
		values.append(_signs.values_of(measure).map(_coarse))
	return values


## A flag may only say that the player is near, so a switch counts once the player has left it.
func _is_at(switch: Node2D) -> bool:
	return switch is Area2D and switch.monitoring and switch.overlaps_body(player)


func is_at_a_switch() -> bool:
	return state().any(func(value): return value is String)


## Return the way in which the floor under the player moves.
func ride() -> Vector2i:
	if player is CharacterBody2D and player.is_on_floor():
		return Vector2i(player.get_platform_velocity().round().sign())
	return Vector2i.ZERO


func _coarse(value):
	if value is Vector2:
		return Vector2i((to_cells * value).floor())
	return roundi(value) if value is float else value


## Return the cells to make for: the goal's, and then those of what may be needed first.
func aims() -> Array:
	var needed := []
	for switch: Array in _switches:
		if not state().has(switch[0]):
			needed.append(_snapshots.nodes[switch[0]])
	for measure: Dictionary in _settings.progress:
		if not measure.name:
			needed.append_array(_signs.nodes_of(measure.nodes))
	return [_goal_cells(), _cells_of(needed)]


func _goal_cells() -> Array:
	var goal: String = _settings.goal.replace("{progress}", str(int(progress())))
	return _cells_of(_signs.nodes_of(goal)) if goal else []


func _cells_of(nodes: Array) -> Array:
	var cells := []
	for node in nodes:
		if not is_instance_valid(node) or not node is Node2D or node.is_queued_for_deletion():
			continue
		if node.is_class("TileMapLayer"):
			for cell: Vector2i in node.get_used_cells():
				cells.append(Vector2i((to_cells * node.to_global(node.map_to_local(cell))).floor()))
		else:
			var shapes: Array = node.find_children("*", "CollisionShape2D", true, false)
			cells.append(
				Vector2i((to_cells * (shapes[0] if shapes else node).global_position).floor())
			)
	return cells


func sight() -> Dictionary:
	var seen := {"won": is_won, "lost": is_lost, "position": null}
	if is_instance_valid(player) and player.is_inside_tree():
		seen.position = [snappedf(place().y, 0.001), snappedf(place().x, 0.001)]
		seen.progress = progress()
		seen.state = str(state())
	return seen


func save() -> Dictionary:
	var snapshot := _snapshots.take()
	snapshot.held = _held
	snapshot.time_scale = Engine.time_scale
	snapshot.is_paused = get_tree().paused
	snapshot.outcome = [is_won, is_lost]
	return snapshot


func restore(snapshot: Dictionary) -> void:
	var tree := get_tree()
	await _expire_timers()
	if not _restore_nodes(snapshot):
		await restart()
		if snapshot.alive.size() != _snapshots.nodes.size() or not _restore_nodes(snapshot):
			is_lost = true  # its nodes differ from one start to the next
			return
	for tween in tree.get_processed_tweens():
		if tween not in _first_tweens:
			tween.kill()
	Engine.time_scale = snapshot.time_scale
	tree.paused = true
	PhysicsServer2D.set_active(true)
	_hold(snapshot.held)
	for frames_left in range(_SETTLING_FRAMES, -1, -1):
		_snapshots.block_overlaps(true)
		if frames_left == _SETTLING_FRAMES or _snapshots.has_revived:
			_snapshots.restore_properties(snapshot)
		_snapshots.restore_animations(snapshot, frames_left)  # so a platform has its true speed
		if frames_left:
			await ticked
			frames += 1
			if not _restore_nodes(snapshot):  # what the other game had set going has ended this
				is_lost = true
				return
	_snapshots.restore_contacts(snapshot)
	_snapshots.restore_variables(snapshot)
	_snapshots.restore_clocks(snapshot)
	_snapshots.block_overlaps(false)
	tree.paused = snapshot.is_paused
	_signs.forget_signals()
	if _wins_by_scenes:
		_note_nearness()
	_snapshots.send_missed_overlaps(snapshot)
	is_won = snapshot.outcome[0]
	is_lost = snapshot.outcome[1]


func _restore_nodes(snapshot: Dictionary) -> bool:
	if not is_instance_valid(level) or not level.is_inside_tree():
		return false
	for node in _newcomers:
		if is_instance_valid(node) and not _is_of_a_tile_map(node):
			node.free()
	var is_whole := _snapshots.restore_nodes(snapshot)
	_newcomers.clear()
	if is_whole and _snapshots.has_revived:
		_signs.refresh(_snapshots.nodes)
		_find_the_player()
	return is_whole and player != null


func _is_of_a_tile_map(node: Node) -> bool:
	while node and not (node is TileMap or node.is_class("TileMapLayer")):
		node = node.get_parent()
	return node != null


## Let whatever a finished game awaits happen now, and not in the middle of the next.
func _expire_timers() -> void:
	if not _settings.awaits_timers or not is_over():
		return
	get_tree().paused = true
	Engine.time_scale = _SECONDS_TO_EXPIRE
	for _frame in 3:
		await ticked
	Engine.time_scale = 1
