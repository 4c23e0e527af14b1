## Measuring how the real player runs and jumps, on a floor that is added far above its level.
extends RefCounted

const _ABOVE = 400  # cells, from the level to the floor
const _HALF_LENGTH = 300  # cells
const _WALL_AT = 23  # the column
const _HIGH_WALL = 60  # cells

var _game
var _buttons: Dictionary  # the game's action for each of ours
var _second: int  # frames
var _rest: Vector2  # where the player stands, in cells


func _init(game, buttons: Dictionary) -> void:
	_game = game
	_buttons = buttons
	_second = Engine.physics_ticks_per_second


## Return lengths in cells, and the speed in cells a second. A player that does not jump gives none.
func run() -> Dictionary:
	var grid: Dictionary = _game.grid
	_game.grid = grid.merged({"columns": 2 * _HALF_LENGTH}, true)
	var measured := {}
	if await _stand_on_the_floor():
		var body := _body()
		var jump := await _flight([[["jump"], 3 * _second]])
		if jump.height > 0.3:
			measured = {"body": [body.x, body.y], "height": jump.height}
			await _measure_more(measured, jump.rising_frames)
	_game.grid = grid
	return measured


func _measure_more(measured: Dictionary, rising_frames: int) -> void:
	var again := [[["jump"], rising_frames], [[], 2]]
	var height: float = measured.height
	measured.air_jumps = 0
	for count: int in [1, 2, 3]:
		await _stand_on_the_floor()
		var presses := []
		for _jump in count + 1:
			presses.append_array(again)
		var higher: float = (await _flight(presses)).height
		if higher < height + 0.3 * measured.height:
			break
		measured.air_jumps = count
		height = higher

	await _stand_on_the_floor()
	await _press(["right"], 2 * _second)
	var before: float = _game.place().x
	await _press(["right"], _second / 2)
	measured.speed = 2 * (_game.place().x - before)
	measured.length = (await _flight([[["right", "jump"], 3 * _second]])).length

	# A round body gets over a wall that is a little higher than it jumps.
	var wall := ceili(measured.height)
	await _stand_on_the_floor(wall)
	await _press(["right"], _second)
	await _press(["right", "jump"], 2 * _second)
	measured.wall = wall if _game.place().x > _WALL_AT else floori(measured.height)

	await _stand_on_the_floor(_HIGH_WALL)
	await _press(["right"], _second)
	var at_a_wall := []
	for _jump in measured.air_jumps + 2:
		at_a_wall.append_array([[["right", "jump"], rising_frames], [["right"], 4]])
	measured.wall_jumps = (await _flight(at_a_wall)).height > height + 0.3 * measured.height


## Begin the level, and move the player to a new floor. Tell whether it has come to rest there.
func _stand_on_the_floor(wall := 0) -> bool:
	await _game.restart()
	await _press([], _second)
	if _game.is_over():
		return false
	_add_a_block(Rect2(0, -_ABOVE, 2 * _HALF_LENGTH, 4))
	if wall:
		_add_a_block(Rect2(_WALL_AT, -_ABOVE - wall, _HALF_LENGTH, wall))
	var to_world: Transform2D = _game.to_cells.affine_inverse()
	_game.player.global_position += to_world.basis_xform(
		Vector2(_WALL_AT - 3, -_ABOVE - 3) - _game.place()
	)
	await _press([], 2 * _second)
	if _game.is_over():
		return false
	_rest = _game.place()
	return absf(_rest.y + _ABOVE) < 2.5


func _add_a_block(cells: Rect2) -> void:
	var box: Rect2 = _game.to_cells.affine_inverse() * cells
	var body := StaticBody2D.new()
	var shape := CollisionShape2D.new()
	shape.shape = RectangleShape2D.new()
	shape.shape.size = box.size
	body.collision_layer = (
		_game.player.get("collision_mask") if _game.player is CollisionObject2D else 1
	)
	body.position = box.get_center()
	body.add_child(shape)
	_game.get_tree().root.add_child(body)


func _body() -> Vector2:
	for shape: CollisionShape2D in _game.player.find_children(
		"*", "CollisionShape2D", false, false
	):
		if shape.shape and not shape.disabled:
			return (_game.to_cells * shape.global_transform * shape.shape.get_rect()).size
	return Vector2(0.6, 0.9)


func _press(buttons: Array, frames: int) -> void:
	await _game.press(buttons.map(func(button): return _buttons[button]), frames)


## Make some presses until the player lands again, and return how high and how far it flew.
func _flight(presses: Array) -> Dictionary:
	var flight := {"height": 0.0, "length": 0.0, "rising_frames": 0}
	var start: float = _game.place().x
	var frame := 0
	for press: Array in presses:
		for _frame in press[1]:
			await _press(press[0], 1)
			frame += 1
			if _game.is_over():
				return flight
			var height: float = _rest.y - _game.place().y
			flight.length = _game.place().x - start
			if height > flight.height + 0.001:
				flight.height = height
				flight.rising_frames = frame
			elif flight.height > 0.3 and height < 0.01:
				return flight
	return flight
