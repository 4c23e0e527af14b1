## The places that a search has reached, and its choice of which to go on from, as in Go-Explore.
extends RefCounted

const Guide = preload("guide.gd")

enum Heading { STANDING, RISING, FALLING, AT_A_WALL }

const _STALE_PICKS = 3  # after which a spot takes any arrival, as the world may have moved on
# These are the costs by which a spot is picked, in nats.
const _COST_OF_PICKS = 1.5  # times the logarithm of its own
const _COST_OF_VISITS = 0.7  # times the logarithm of those of its cell
const _COST_OF_FALLING = 1.0
const _PICKS_OF_A_DEAD_END = 4  # that a spot gains when a run from it is soon lost
## A stage has a queue for each of these: the cost of a cell of distance, which of its aims that is
## from, and whether its spots are in the air. Those on the ground are few, and every jump needs one.
const _QUEUES = [
	[0.0, 0, false],
	[0.1, 0, false],
	[0.4, 0, false],
	[0.2, 1, false],
	[0.1, 0, true],
	[0.4, 0, true]
]
const _WORTH_OF_A_SWITCH = 0.7  # in units of progress
const _PULL_OF_PROGRESS = 2.5
const _PATIENCE = 150.0  # picks with no gain, which halve a stage's share

var spots: Array[Spot] = []
var frames_at_last_gain := 0  # which is a new cell, with as much progress as ever

var _game
var _rng: RandomNumberGenerator
var _guide: Guide
var _stages := {}  # by progress and state
var _best_rank := -INF


## One press of a route, with the one before it and the place where it ended.
class Leg:
	var before: Leg
	var action: int
	var frames: int
	var total: int  # frames from the start
	var place: Vector2


## The best way that is known to one place.
class Spot:
	var stage: Stage
	var cell: int
	var heading: Heading
	var leg: Leg
	var snapshot: Dictionary
	var picks := 0
	var stale_picks := 0


## All the spots with one progress and one state.
class Stage:
	var rank: float
	var fields: Array  # of the distances to its goal, and to what may be needed first
	var has_goal: bool
	var is_at_a_switch: bool
	var spots := {}  # their numbers, by their places, their headings and how their floors move
	var visits := {}  # by cell
	var queues := _QUEUES.map(func(_queue): return [])  # of minus a cost and a spot's number, with the cheapest last
	var idle_picks := 0
	var waits := 0


func _init(game, rng: RandomNumberGenerator, guide: Guide) -> void:
	_game = game
	_rng = rng
	_guide = guide
	frames_at_last_gain = game.frames


func _notification(what: int) -> void:
	if what == NOTIFICATION_PREDELETE:
		for spot in spots:
			spot.leg = null


func current_stage() -> Stage:
	var progress: float = _game.progress()
	var state: Array = _game.state()
	var key := [progress, state]
	if not _stages.has(key):
		var stage := Stage.new()
		var aims: Array = _game.aims()
		stage.rank = (
			progress + _WORTH_OF_A_SWITCH * state.filter(func(value): return value is int).size()
		)
		stage.is_at_a_switch = _game.is_at_a_switch()
		stage.has_goal = not aims[0].is_empty()
		stage.fields = [_guide.field_to(aims[0] if aims[0] else aims[1])]
		stage.fields.append(_guide.field_to(aims[1]) if aims[1] else stage.fields[0])
		_stages[key] = stage
	return _stages[key]


## Note where the game is now, at the end of a leg, and tell whether that is new.
func arrive(leg: Leg) -> bool:
	var stage := current_stage()
	var cell := _guide.index_of(leg.place)
	var heading := heading_after(leg)
	var across := 1 if is_in_the_air(heading) else 2  # spots in a cell
	var ride: Vector2i = _game.ride()
	var key := Vector4i(
		floori(across * leg.place.x), floori(leg.place.y), heading, 3 * ride.x + ride.y
	)
	var visits: int = stage.visits.get(cell, 0)
	stage.visits[cell] = visits + 1
	var beyond := maxf(0, leg.place.y - _game.grid.rows)
	if not visits:
		stage.idle_picks = 0
	if not visits and stage.rank >= _best_rank:
		_best_rank = stage.rank
		frames_at_last_gain = _game.frames
	if stage.spots.has(key):
		var known := spots[stage.spots[key]]
		if leg.total < known.leg.total or known.stale_picks >= _STALE_PICKS:
			_take(known, leg)
		return false
	if beyond:
		return false
	var spot := Spot.new()
	spot.stage = stage
	spot.cell = cell
	spot.heading = heading
	_take(spot, leg)
	stage.spots[key] = spots.size()
	spots.append(spot)
	for queue in _QUEUES.size():
		if _QUEUES[queue][2] == (heading != Heading.STANDING) or stage.queues[queue].is_empty():
			_enqueue(spots.size() - 1, queue)
	return true


func _take(spot: Spot, leg: Leg) -> void:
	spot.leg = leg
	spot.snapshot = _game.save()
	spot.stale_picks = 0


func is_in_the_air(heading: Heading) -> bool:
	return heading == Heading.RISING or heading == Heading.FALLING


func note_a_dead_end(spot: Spot) -> void:
	spot.picks += _PICKS_OF_A_DEAD_END * int(is_in_the_air(spot.heading))


func heading_after(leg: Leg) -> Heading:
	var body = _game.player
	if not _game.has_gravity():
		return Heading.STANDING
	if body is CharacterBody2D:
		if body.is_on_floor():
			return Heading.STANDING
		if body.is_on_wall():
			return Heading.AT_A_WALL
	var drop: float = leg.place.y - leg.before.place.y if leg.before else 0.0
	if absf(drop) < 0.02:
		return Heading.STANDING
	return Heading.RISING if drop < 0 else Heading.FALLING


func _cost_of(spot: Spot, queue: int) -> float:
	var cost := _COST_OF_PICKS * log(1 + spot.picks)
	cost += _COST_OF_FALLING * int(spot.heading == Heading.FALLING)
	cost += _COST_OF_VISITS * log(spot.stage.visits[spot.cell])
	return cost + _QUEUES[queue][0] * spot.stage.fields[_QUEUES[queue][1]][spot.cell]


## A queue's item holds minus the cost with some noise, the spot's number, and the cost itself.
func _enqueue(number: int, queue: int) -> void:
	var spot := spots[number]
	var cost := _cost_of(spot, queue)
	var item := Vector3(0.5 * _rng.randfn() - cost, number, cost)
	var items: Array = spot.stage.queues[queue]
	items.insert(items.bsearch(item), item)


func pick() -> Spot:
	var stage := _pick_a_stage()
	stage.idle_picks += 1
	var queue := _rng.randi_range(0, _QUEUES.size() - 1)
	while true:
		var item: Vector3 = stage.queues[queue].pop_back()
		var spot := spots[int(item.y)]
		var is_current := _cost_of(spot, queue) < item.z + 0.3
		if is_current:
			spot.picks += 1
			spot.stale_picks += 1
			stage.visits[spot.cell] += 1
		_enqueue(int(item.y), queue)
		if is_current:
			return spot
	return null


func _pick_a_stage() -> Stage:
	var best: Stage
	var best_score := -INF
	var ranks: Array = _stages.values().map(func(stage): return stage.rank)
	var top: float = ranks.max()
	for stage: Stage in _stages.values():
		var patience := minf(_PATIENCE, 1 + stage.spots.size())
		var score := (
			_PULL_OF_PROGRESS * maxf(stage.rank - top, -3) - log(1 + stage.idle_picks / patience)
		)
		score -= log(-log(_rng.randf_range(1e-9, 1 - 1e-9)))
		if stage.spots and score > best_score:
			best = stage
			best_score = score
	return best


## Return -1 or 1 if the way to a spot's goal leads left or right.
func way_from(spot: Spot) -> int:
	return _guide.way_along(spot.stage.fields[0], spot.cell)


## Return the spot that seems nearest to winning.
func furthest() -> Spot:
	var best := spots[0]
	for spot in spots:
		var is_nearer: bool = spot.stage.fields[0][spot.cell] <= best.stage.fields[0][best.cell]
		if spot.stage.rank > best.stage.rank or (spot.stage.rank == best.stage.rank and is_nearer):
			best = spot
	return best


## Tell whether the game is at its goal for one of the first times, where a win may take a while.
func is_worth_waiting(leg: Leg) -> bool:
	var stage := current_stage()
	if not stage.has_goal or stage.fields[0][_guide.index_of(leg.place)] > 1:
		return false
	stage.waits += 1
	return stage.waits & (stage.waits - 1) == 0
