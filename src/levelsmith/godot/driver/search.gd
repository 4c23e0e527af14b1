## The seeded search for keys that win a level. A win counts once a clean replay has repeated it.
extends RefCounted

const Archive = preload("archive.gd")
const Guide = preload("guide.gd")
const Leg = Archive.Leg

const _HOLDS = [0.06, 0.33]  # the shortest and the longest press, in seconds
const _CHANCES_TO_HOLD_ON = [0.2, 0.5, 0.75]  # after a press; each run draws one of these
const _CHANCES_TO_RIDE = [0.0, 0.7, 0.95]  # and so stand still, on a floor that moves
const _CHANCE_TO_WAIT = 0.1  # at the start of a run, as for a platform to come
const _LONGEST_WAIT = 2.0  # seconds
const _WAIT_FOR_A_WIN = 4.0
const _CHANCE_OF_THE_WAY = 0.5  # that a run mostly holds the way to the goal
const _CHANCE_OF_MOVES_ALONE = 0.8
const _PATIENCE = 3.0  # presses that reach nothing new, after which a run ends
const _LONGEST_RUN = 60  # presses

var _game
var _rng := RandomNumberGenerator.new()
var _guide: Guide
var _archive: Archive
var _moves: Array  # the numbers of the actions that only run and jump, or else of all
var _false_wins := 0


func _init(game) -> void:
	_game = game
	_rng.seed = 0
	_moves = range(game.actions.size())
	if game.has_gravity():
		var plain: Array = (
			game.actions_with("left").slice(0, 1) + game.actions_with("right").slice(0, 1)
		)
		_moves = [0] + plain + game.actions_with("jump")


## Search until a route wins, or any of the three limits is reached.
func run(seconds: float, most_frames: float, most_idle_frames: float) -> Dictionary:
	var deadline := Time.get_ticks_msec() + 1000 * seconds
	var first_frame: int = _game.frames
	await _game.restart()
	if _game.is_over():
		return {"won": _game.is_won, "route": [], "frames": 0, "is_out_of_time": false}
	_guide = Guide.new(_game)
	var win: Leg = await _play_along([])
	var is_out_of_time := false
	while win == null and not is_out_of_time:
		win = await _explore(_archive.pick())
		if win:
			win = await _play_along(_legs_to(win))
			_false_wins += int(win == null)
		var idle_frames: int = _game.frames - _archive.frames_at_last_gain
		if _game.frames - first_frame > most_frames or idle_frames > most_idle_frames:
			break
		is_out_of_time = Time.get_ticks_msec() > deadline
	var legs := _legs_to(win if win else _archive.furthest().leg)
	return {
		"won": win != null,
		"route": legs.map(func(leg): return [leg.action, leg.frames]),
		"frames": _game.frames - first_frame,
		"false_wins": _false_wins,
		"is_out_of_time": is_out_of_time and win == null,
	}


## Replay some legs from a clean start, and return the last if they win.
## If not, the archive begins again with what they truly reach.
func _play_along(claimed: Array) -> Leg:
	await _game.restart()
	_archive = Archive.new(_game, _rng, _guide)
	var leg := Leg.new()
	leg.place = _game.place()
	_archive.arrive(leg)
	for step: Leg in claimed:
		leg = await _press(leg, step.action, step.frames)
		if _game.is_over():
			break
		_archive.arrive(leg)
	return leg if _game.is_won else null


## Go back to a spot, and press at random while that finds new ones. Return the leg of any win.
func _explore(spot) -> Leg:
	await _game.restore(spot.snapshot)
	var leg: Leg = spot.leg
	var actions := _repertoire_for(spot)
	var chance_to_hold_on: float = _CHANCES_TO_HOLD_ON[_rng.randi() % _CHANCES_TO_HOLD_ON.size()]
	var action := leg.action
	var may_wait: bool = spot.heading == Archive.Heading.STANDING and spot.picks > 2
	var wait := _rng.randf() * _LONGEST_WAIT if may_wait and _rng.randf() < _CHANCE_TO_WAIT else 0.0
	var progress: float = 0 if _game.is_over() else _game.progress()
	var chance_to_ride: float = _CHANCES_TO_RIDE[_rng.randi() % _CHANCES_TO_RIDE.size()]
	var patience := _PATIENCE
	for number in _LONGEST_RUN:
		if not number or _rng.randf() > chance_to_hold_on:
			action = actions[_rng.randi() % actions.size()]
		var seconds := wait if wait else _rng.randf_range(_HOLDS[0], _HOLDS[1])
		leg = await _press(
			leg, 0 if wait else action, ceili(seconds * Engine.physics_ticks_per_second)
		)
		if _game.is_over() or _game.progress() < progress:
			if number < _PATIENCE:
				_archive.note_a_dead_end(spot)
			break
		progress = _game.progress()
		var is_in_the_air := _archive.is_in_the_air(_archive.heading_after(leg))
		patience = _PATIENCE if _archive.arrive(leg) else patience - (0.4 if is_in_the_air else 1.0)
		if patience <= 0:
			break
		wait = _WAIT_FOR_A_WIN if _archive.is_worth_waiting(leg) else 0.0
		if _game.ride() and _rng.randf() < chance_to_ride:
			wait = _HOLDS[1]
			patience += 0.8
	return leg if _game.is_won else null


## Return the actions that a run draws from. A leap needs its way held while the jump key changes.
func _repertoire_for(spot) -> Array:
	var way: int = _archive.way_from(spot)
	if not way or _rng.randf() > _CHANCE_OF_THE_WAY:
		way = _rng.randi_range(-1, 1)
	var only_moves: bool = _rng.randf() < _CHANCE_OF_MOVES_ALONE and not spot.stage.is_at_a_switch
	var actions: Array = _moves if only_moves else range(_game.actions.size())
	var onward: Array = _game.actions_with(["left", "", "right"][way + 1])
	var repertoire := actions.duplicate()
	for _copy in actions.size():
		repertoire.append_array(onward.filter(func(action): return action in actions))
	return repertoire


func _press(before: Leg, action: int, frames: int) -> Leg:
	await _game.press(_game.actions[action], frames)
	var leg := Leg.new()
	leg.before = before
	leg.action = action
	leg.frames = frames
	leg.total = before.total + frames
	leg.place = before.place if _game.is_over() else _game.place()
	return leg


func _legs_to(last: Leg) -> Array:
	var legs := []
	while last.before:
		legs.append(last)
		last = last.before
	legs.reverse()
	return legs
