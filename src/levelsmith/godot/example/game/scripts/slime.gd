extends CharacterBody2D

@export var speed := 30.0

var direction := -1.0


func _physics_process(delta: float) -> void:
	velocity += get_gravity() * delta
	velocity.x = direction * speed
	move_and_slide()
	var is_at_a_ledge := not test_move(global_transform.translated(Vector2(direction * 12, 0)), Vector2(0, 4), null, 0.08, true)
	if is_on_wall() or (is_on_floor() and is_at_a_ledge):
		direction = -direction
	$Sprite2D.flip_h = direction < 0


func _on_hitbox_body_entered(body: Node2D) -> void:
	body.die()
