@tool
extends EditorPlugin
## Uses the add-on as a designer would, and writes what it saw to the file `seen.json`.

const LEVEL = "res://levels/level_1.tscn"

var seen := {}
var addon: EditorPlugin


func _enter_tree() -> void:
	_run.call_deferred()


func _run() -> void:
	await _frames(10)
	while EditorInterface.get_resource_filesystem().is_scanning():
		await _frames(1)
	await _frames(10)
	addon = get_parent().get_children().filter(func(node): return "next_seed" in node)[0]
	addon.next_seed = 0
	EditorInterface.open_scene_from_path(LEVEL)
	await _frames(5)
	var root := EditorInterface.get_edited_scene_root()
	var manager := get_undo_redo()
	var history := manager.get_history_undo_redo(manager.get_object_history_id(root))
	await _check(root, history)
	await _fill(root, history)
	await _make(manager.get_history_undo_redo(EditorUndoRedoManager.GLOBAL_HISTORY))
	var file := FileAccess.open("res://seen.json", FileAccess.WRITE)
	file.store_string(JSON.stringify(seen))
	file.close()
	get_tree().quit()


func _check(root: Node, history: UndoRedo) -> void:
	var ground: TileMapLayer = root.get_node("Ground")
	for y in range(-8, 13):  # a wall that has not been saved
		ground.set_cell(Vector2i(16, y), 0, Vector2i.ZERO)
	seen.checked = await _press(addon.dock.check)
	seen.marks = addon.overlay.faults_of(root).map(func(box): return box.position.x)
	history.undo()
	seen.marks_undone = addon.overlay.faults_of(root)
	for y in range(-8, 13):
		ground.erase_cell(Vector2i(16, y))


func _fill(root: Node, history: UndoRedo) -> void:
	seen.unselected = await _press(addon.dock.fill)
	addon.dock.select.button_pressed = true
	await _frames(2)
	_click(Vector2(130, 98), true)
	_click(Vector2(510, 222), false)
	seen.before = _state_of(root)
	seen.filled = await _press(addon.dock.fill)
	seen.after = _state_of(root)
	var scene := PackedScene.new()
	scene.pack(root)
	ResourceSaver.save(scene, "res://filled.tscn")
	history.undo()
	seen.undone = _state_of(root)
	history.redo()
	seen.redone = _state_of(root)
	history.undo()


func _make(history: UndoRedo) -> void:
	seen.made = await _press(addon.dock.make)
	seen.opened = EditorInterface.get_edited_scene_root().scene_file_path
	history.undo()
	await _frames(5)
	seen.is_left = seen.opened != LEVEL and FileAccess.file_exists(seen.opened)


func _click(place: Vector2, is_down: bool) -> void:
	var event := InputEventMouseButton.new()
	event.button_index = MOUSE_BUTTON_LEFT
	event.pressed = is_down
	event.position = EditorInterface.get_editor_viewport_2d().global_canvas_transform * place
	addon.overlay._gui_input(event)


func _press(button: Button) -> String:
	button.pressed.emit()
	while button.disabled:
		await _frames(1)
	await _frames(5)
	return addon.dock.status.text


func _frames(count: int) -> void:
	for frame in count:
		await get_tree().process_frame


## Returns each node in order, with its identity, its place, its cells and its connections.
func _state_of(root: Node) -> Array:
	var lines := []
	for node in root.find_children("*", "", true, false):
		if node.owner != root:
			continue
		var cells := []
		if node is TileMapLayer:
			for cell in node.get_used_cells():
				cells.append(str(cell, node.get_cell_atlas_coords(cell)))
		var links := []
		for link in node.get_incoming_connections():
			if link.flags & CONNECT_PERSIST:
				links.append(str(link.signal.get_name(), link.callable.get_method()))
		cells.sort()
		links.sort()
		var identity := str(node.get_instance_id())
		lines.append([root.get_path_to(node), identity, node.get("position"), cells, links])
	return lines
