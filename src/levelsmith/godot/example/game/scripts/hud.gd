extends CanvasLayer


func show_gems(count: int) -> void:
	$Label.text = "Gems: %d" % count
