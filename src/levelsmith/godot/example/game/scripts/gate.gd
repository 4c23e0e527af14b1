extends StaticBody2D


func open() -> void:
	$CollisionShape2D.set_deferred("disabled", true)
	modulate.a = 0.2
