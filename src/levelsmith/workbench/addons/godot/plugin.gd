@tool
extends EditorPlugin
## Levelsmith's three actions: to check the open scene, to fill a region, and to make a level.

const Changes = preload("changes.gd")
const Dock = preload("dock.gd")
const Overlay = preload("overlay.gd")
const Workbench = preload("workbench.gd")

var dock: Dock
var overlay: Overlay
var next_seed := randi() % 1000000

var _workbench: Workbench


func _enter_tree() -> void:
	_workbench = Workbench.new()
	add_child(_workbench)
	overlay = Overlay.new()
	# The view's own controls come first, so that the overlay lies over them.
	EditorInterface.get_editor_viewport_2d().get_parent().get_parent().add_child(overlay)
	dock = Dock.new()
	add_control_to_dock(DOCK_SLOT_RIGHT_BL, dock)
	dock.check.pressed.connect(check)
	dock.fill.pressed.connect(fill)
	dock.make.pressed.connect(make)
	dock.cancel.pressed.connect(_workbench.cancel)
	dock.select.toggled.connect(_select)
	overlay.selected.connect(dock.select.set_pressed.bind(false))


func _exit_tree() -> void:
	remove_control_from_docks(dock)
	for node in [dock, overlay, _workbench]:
		node.queue_free()


## Has the open scene played, with its unsaved edits, and marks its faults.
func check() -> void:
	var root := EditorInterface.get_edited_scene_root()
	var result := await _work_on(root, "check", {}, "Playing the level...")
	if result:
		# The last argument, which a newer Godot takes, keeps the scene from counting as unsaved.
		var arguments := ["Check the level", UndoRedo.MERGE_DISABLE, root, true, false]
		arguments.resize(get_undo_redo().get_method_argument_count("create_action"))
		get_undo_redo().callv("create_action", arguments)
		_record_marks(root, result)
		get_undo_redo().commit_action()


## Makes the selected region anew.
func fill() -> void:
	var root := EditorInterface.get_edited_scene_root()
	var region := overlay.region_of(root) if root else Rect2()
	if not region.has_area():
		_say("First press Select a region, and drag a rectangle in the 2D view.")
		return
	var corner := region.position
	var rectangle := {"x": corner.x, "y": corner.y, "width": region.size.x, "height": region.size.y}
	var body := {"rectangle": rectangle, "seed": _take_seed()}
	var result := await _work_on(root, "fill", body, "Filling the region...")
	if not result:
		return
	var before := _scene_of(result.draft, "before")
	var after := _scene_of(result.text, "after")
	if not before or not after:
		_say("Godot could not load the filled level. Its Output panel says why.")
		return
	get_undo_redo().create_action("Fill a region", UndoRedo.MERGE_DISABLE, root, true)
	_record_marks(root, result)
	var changes := Changes.new(get_undo_redo(), root, before, after)
	changes.record()
	get_undo_redo().commit_action()


## Writes a new level under a name that is still free, and opens it.
func make() -> void:
	var body := {"folder": ProjectSettings.globalize_path("res://"), "seed": _take_seed()}
	var result := await _work("new", body, "Making a level...")
	if not result:
		return
	var stem := ProjectSettings.localize_path(result.folder).path_join(result.game.get_file())
	var number := 1
	while FileAccess.file_exists("%s-%03d.tscn" % [stem, number]):
		number += 1
	var path := "%s-%03d.tscn" % [stem, number]
	get_undo_redo().create_action("Make a level", UndoRedo.MERGE_DISABLE, self)
	get_undo_redo().add_do_method(self, "_add_level", path, result.text)
	get_undo_redo().add_undo_method(self, "_remove_level", path, result.text)
	get_undo_redo().commit_action()


func _select(is_on: bool) -> void:
	overlay.is_selecting = is_on
	if is_on:
		EditorInterface.set_main_screen_editor("2D")


func _say(text: String) -> void:
	dock.status.text = text


func _take_seed() -> int:
	next_seed += 1
	return next_seed - 1


## Returns a job's result, or nothing if it failed. The dock says which.
func _work(action: String, body: Dictionary, doing: String) -> Dictionary:
	_say(doing)
	dock.show_busy(true)
	var result := await _workbench.work(action, body)
	dock.show_busy(false)
	if result.has("error"):
		_say(result.error)
		return {}
	var label: String = {true: "Passes", false: "Fails", null: "Not played"}[result.ok]
	_say("\n".join(["%s: %s" % [label, result.summary]] + result.notes))
	return result


## Returns the result of a job on the open scene, with the `draft` that was sent, or nothing.
func _work_on(root: Node, action: String, body: Dictionary, doing: String) -> Dictionary:
	if not root or not root.scene_file_path:
		_say("Open a level first. A new scene must have been saved once.")
		return {}
	var draft := _save_draft(root)
	if not draft:
		_say("Godot could not pack this scene. Its Output panel says why.")
		return {}
	body.path = ProjectSettings.globalize_path(root.scene_file_path)
	body.draft = ProjectSettings.globalize_path(_scratch("draft"))
	var version := _history_of(root).get_version()
	var result := await _work(action, body, doing)
	if not result:
		return {}
	var is_open := is_instance_valid(root) and root == EditorInterface.get_edited_scene_root()
	if not is_open or _history_of(root).get_version() != version:
		_say("The scene was changed or left while the workbench worked. Ask again.")
		return {}
	return result.merged({"draft": draft})


## Returns a file's path in Godot's own hidden folder.
func _scratch(stem: String) -> String:
	var folder := EditorInterface.get_editor_paths().get_project_settings_dir()
	return folder.path_join("levelsmith-%s.tscn" % stem)


## Saves the scene as it now is to a scratch file, and returns its text.
func _save_draft(root: Node) -> String:
	var scene := PackedScene.new()
	if scene.pack(root) != OK or ResourceSaver.save(scene, _scratch("draft")) != OK:
		return ""
	return FileAccess.get_file_as_string(_scratch("draft"))


func _history_of(root: Node) -> UndoRedo:
	return get_undo_redo().get_history_undo_redo(get_undo_redo().get_object_history_id(root))


func _scene_of(text: String, stem: String) -> PackedScene:
	if not _write(_scratch(stem), text):
		return null
	var scene := ResourceLoader.load(_scratch(stem), "", ResourceLoader.CACHE_MODE_IGNORE)
	DirAccess.remove_absolute(_scratch(stem))
	return scene


func _write(path: String, text: String) -> bool:
	var file := FileAccess.open(path, FileAccess.WRITE)
	if not file:
		_say("%s cannot be written: %s." % [path, error_string(FileAccess.get_open_error())])
		return false
	file.store_string(text)
	file.close()
	return true


func _record_marks(root: Node, result: Dictionary) -> void:
	var faults: Array = result.faults.map(func(box): return Rect2(box[0], box[1], box[2], box[3]))
	# A step must belong to the scene's history, which the overlay does not.
	get_undo_redo().force_fixed_history()
	get_undo_redo().add_do_method(overlay, "mark", root, faults)
	get_undo_redo().add_undo_method(overlay, "mark", root, overlay.faults_of(root))


func _add_level(path: String, text: String) -> void:
	if FileAccess.file_exists(path) or _write(path, text):
		EditorInterface.get_resource_filesystem().update_file(path)
		EditorInterface.open_scene_from_path.call_deferred(path)


func _remove_level(path: String, text: String) -> void:
	if FileAccess.get_file_as_string(path) != text:
		_say("%s has been saved since it was made, so it stays." % path)
		return
	_close.call_deferred(path)  # not while the editor is in the middle of undoing
	DirAccess.remove_absolute(path)
	EditorInterface.get_resource_filesystem().update_file(path)
	_say("Removed %s." % path)


## Closes a scene's tab, which Godot allows from 4.5, unless it has been edited.
func _close(path: String) -> void:
	var root := EditorInterface.get_edited_scene_root()
	if root and root.scene_file_path == path and EditorInterface.has_method("close_scene"):
		if not _history_of(root).has_undo():
			EditorInterface.call("close_scene")
