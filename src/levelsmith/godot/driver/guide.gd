## Distances through a level's open cells. They order a search, and forbid nothing.
extends RefCounted

const _COST_OF_A_WALL = 12  # cells, since it may be a door or a platform
const _COST_OF_A_FLIGHT = 3  # in the air, far from any floor or wall
const _COST_OF_A_CLIMB = 2
const _JUMP = 4  # cells over a floor
const _LOOK_AHEAD = 6  # cells
const _FAR = 1 << 20

var _rows: int
var _columns: int
var _cost_of_a_climb := 0  # of one cell
var _costs := PackedByteArray()
var _fields := {}  # by their aims


func _init(game) -> void:
	_rows = game.grid.rows
	_columns = game.grid.columns
	var space: PhysicsDirectSpaceState2D = game.player.get_world_2d().direct_space_state
	var to_world: Transform2D = game.to_cells.affine_inverse()
	var query := PhysicsPointQueryParameters2D.new()
	if game.player is CollisionObject2D:
		query.collision_mask = game.player.collision_mask
		query.exclude = [game.player.get_rid()]
	for row in _rows:
		for column in _columns:
			query.position = to_world * Vector2(column + 0.5, row + 0.5)
			_costs.append(_COST_OF_A_WALL if space.intersect_point(query, 1) else 1)
	if game.has_gravity():
		_cost_of_a_climb = _COST_OF_A_CLIMB
		_charge_for_flights()


func _charge_for_flights() -> void:
	for column in _columns:
		var height := _FAR
		for row in range(_rows - 1, -1, -1):
			var index := row * _columns + column
			height = 0 if _costs[index] == _COST_OF_A_WALL else height + 1
			var beside := [
				_costs[index - int(column > 0)], _costs[index + int(column + 1 < _columns)]
			]
			if height > _JUMP and _COST_OF_A_WALL not in beside:
				_costs[index] = _COST_OF_A_FLIGHT


## Return the number of the cell that holds a place. One beyond the level is at its edge.
func index_of(place: Vector2) -> int:
	return (
		clampi(floori(place.y), 0, _rows - 1) * _columns + clampi(floori(place.x), 0, _columns - 1)
	)


## Return each cell's distance from the nearest of some, or 0 everywhere if there are none.
func field_to(aims: Array) -> PackedInt32Array:
	if not _fields.has(aims):
		_fields[aims] = _distances(aims)
	return _fields[aims]


## Return -1 or 1 if a field's distances fall to the left or the right, over the next few cells.
func way_along(field: PackedInt32Array, start: int) -> int:
	var index := start
	for _step in _LOOK_AHEAD:
		for next: int in _neighbours_of(index):
			if field[next] < field[index]:
				index = next
	return signi(index % _columns - start % _columns)


func _neighbours_of(index: int) -> Array:
	var column := index % _columns
	var cells := [index - int(column > 0), index + int(column + 1 < _columns)]
	if index >= _columns:
		cells.append(index - _columns)
	if index + _columns < _costs.size():
		cells.append(index + _columns)
	return cells


func _distances(aims: Array) -> PackedInt32Array:
	var distances := PackedInt32Array()
	distances.resize(_costs.size())
	distances.fill(_FAR if aims else 0)
	var waiting := {0: aims.map(index_of)}  # by their distance
	var distance := 0
	while waiting:
		for index: int in waiting.get(distance, []):
			if distance >= distances[index]:
				continue
			distances[index] = distance
			for next: int in _neighbours_of(index):
				if distances[next] == _FAR:
					var climb := _cost_of_a_climb * int(next == index + _columns)
					waiting.get_or_add(distance + _costs[next] + climb, []).append(next)
		waiting.erase(distance)
		distance += 1
	return distances
