extends Area2D

signal pressed

var is_down := false


func _on_body_entered(_body: Node2D) -> void:
	if not is_down:
		is_down = true
		$Sprite2D.position.y = 2
		pressed.emit()
