@tool
extends VBoxContainer
## The dock: a button for each action, and a few lines on how the last one went.

var check := _button("Check this scene", "Have the level played, and mark its faults.")
var select := _button("Select a region", "Then drag a rectangle in the 2D view.")
var fill := _button("Fill the region", "Make the rectangle anew, and keep all the rest.")
var make := _button("New level", "Make a level beside the game's own, and open it.")
var cancel := _button("Cancel", "Stop the work that is going on.")
var status := Label.new()


func _init() -> void:
	name = "Levelsmith"
	select.toggle_mode = true
	status.autowrap_mode = TextServer.AUTOWRAP_WORD_SMART
	status.custom_minimum_size.x = 160
	add_child(status)
	show_busy(false)


func show_busy(is_busy: bool) -> void:
	for button in [check, select, fill, make]:
		button.disabled = is_busy
	cancel.visible = is_busy


func _button(text: String, tip: String) -> Button:
	var button := Button.new()
	button.text = text
	button.tooltip_text = tip
	add_child(button)
	return button
