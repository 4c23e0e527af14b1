@tool
extends Control
## A sheet over the 2D view, which shows the faults and takes the drag that selects a region.
## It is no part of the scene, so nothing of it is ever saved.

signal selected

const FAULT_COLOUR = Color(1, 0.15, 0.15)
const REGION_COLOUR = Color(0.3, 0.7, 1)
const RING_RADIUS = 18.0  # pixels of the screen, so that a fault shows at any zoom

var is_selecting := false:
	set(value):
		is_selecting = value
		mouse_filter = MOUSE_FILTER_STOP if value else MOUSE_FILTER_IGNORE

# By the id of each scene's root, in that scene's pixels.
var _faults := {}
var _regions := {}
var _corner := Vector2.ZERO
var _drawn_for := []


func _init() -> void:
	is_selecting = false
	clip_contents = true
	mouse_default_cursor_shape = CURSOR_CROSS
	set_anchors_preset(PRESET_FULL_RECT)


func faults_of(root: Node) -> Array:
	return _faults.get(root.get_instance_id(), [])


func mark(root: Node, faults: Array) -> void:
	_faults[root.get_instance_id()] = faults
	queue_redraw()


func region_of(root: Node) -> Rect2:
	return _regions.get(root.get_instance_id(), Rect2())


func _to_screen() -> Transform2D:
	return EditorInterface.get_editor_viewport_2d().global_canvas_transform


func _process(_delta: float) -> void:
	var view := [_to_screen(), EditorInterface.get_edited_scene_root()]
	if view != _drawn_for:
		_drawn_for = view
		queue_redraw()


func _gui_input(event: InputEvent) -> void:
	var root := EditorInterface.get_edited_scene_root()
	var is_click: bool = event is InputEventMouseButton and event.button_index == MOUSE_BUTTON_LEFT
	var is_drag: bool = event is InputEventMouseMotion and event.button_mask & MOUSE_BUTTON_MASK_LEFT
	if not root or not (is_click or is_drag):
		return
	accept_event()
	var place: Vector2 = _to_screen().affine_inverse() * event.position
	if is_click and event.pressed:
		_corner = place
	_regions[root.get_instance_id()] = Rect2(_corner, place - _corner).abs()
	queue_redraw()
	if is_click and not event.pressed:
		selected.emit()


func _draw() -> void:
	var root := EditorInterface.get_edited_scene_root()
	if not root:
		return
	if region_of(root).has_area():
		_draw_box(_to_screen() * region_of(root), REGION_COLOUR)
	for fault: Rect2 in faults_of(root):
		var box := _to_screen() * fault
		_draw_box(box, FAULT_COLOUR)
		if box.size.x < RING_RADIUS:
			draw_arc(box.get_center(), RING_RADIUS, 0, TAU, 32, FAULT_COLOUR, 2)


func _draw_box(box: Rect2, colour: Color) -> void:
	draw_rect(box, Color(colour, 0.25))
	draw_rect(box, colour, false, 2)
