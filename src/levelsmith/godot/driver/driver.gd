## The script that Godot is started with. It drives an unchanged game, a question at a time.
## Each question is a line of JSON on the standard input, and its answer is a marked line.
extends SceneTree

const Game = preload("game.gd")
const Probe = preload("probe.gd")
const Search = preload("search.gd")

const MARK = "@levelsmith "
const LONGEST_QUESTION = 1 << 22  # bytes
const AFTERMATH = 6  # seconds

var game: Game
var saves := {}


func _initialize() -> void:
	game = Game.new()
	root.add_child(game)
	_serve()


func _serve() -> void:
	await game.ticked
	while true:
		var question = _next_question()
		if question == null:
			break
		var answer: Dictionary = await call("_" + question.ask, question)
		print("\n", MARK, JSON.stringify(answer, "", false, true))
	quit()


## Return the next question, or null at the end of the input. A pipe may give a line in parts.
func _next_question():
	var text := ""
	var parser := JSON.new()
	while not text.strip_edges().ends_with("}") or parser.parse(text) != OK:
		var part := OS.read_string_from_stdin(LONGEST_QUESTION)
		if not part:
			return null
		text += part
	return parser.data


func _hello(question: Dictionary) -> Dictionary:
	game.configure(question.settings)
	return {"version": Engine.get_version_info().string}


func _open(question: Dictionary) -> Dictionary:
	saves.clear()
	var reason: String = await game.open(question.level, int(question.seed))
	if not reason:
		await game.press([], int(question.frames))
	var answer := {"reason": reason, "sight": {}, "goal": [], "unmatched": game.unmatched}
	if not reason:
		answer.sight = game.sight()
		var goal: Array = [] if game.is_over() else game.aims()[0]
		answer.goal = goal.map(func(cell): return [cell.y + 0.5, cell.x + 0.5])
	return answer


func _press(question: Dictionary) -> Dictionary:
	await game.press(question.actions, int(question.frames))
	return game.sight()


func _save(question: Dictionary) -> Dictionary:
	saves[question.name] = game.save()
	return {}


func _restore(question: Dictionary) -> Dictionary:
	await game.restore(saves[question.name])
	return {}


func _search(question: Dictionary) -> Dictionary:
	return await Search.new(game).run(question.seconds, question.frames, question.idle_frames)


## Play a route from a clean start. Each press is an index into the actions, and its frames.
func _replay(question: Dictionary) -> Dictionary:
	await game.restart()
	var places := [game.sight().position]
	for press: Array in question.route:
		if game.is_over():
			break
		await game.press(game.actions[int(press[0])], int(press[1]))
		places.append([game.place().y, game.place().x])
	return {"won": game.is_won, "places": places}


## Let a game that is won run on, and tell which scene it comes to.
func _aftermath(_question: Dictionary) -> Dictionary:
	for _frame in AFTERMATH * Engine.physics_ticks_per_second:
		if current_scene and (not is_instance_valid(game.level) or current_scene != game.level):
			return {"scene": current_scene.scene_file_path.get_file()}
		await game.ticked
	return {"scene": ""}


func _probe(question: Dictionary) -> Dictionary:
	return await Probe.new(game, question.buttons).run()
