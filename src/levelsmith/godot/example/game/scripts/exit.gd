extends Area2D

@export_file("*.tscn") var next_level := "res://levels/level_1.tscn"


func _on_body_entered(_body: Node2D) -> void:
	$LeaveTimer.start()


func _on_leave_timer_timeout() -> void:
	get_tree().change_scene_to_file(next_level)
