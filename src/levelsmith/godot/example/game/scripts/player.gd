extends CharacterBody2D

signal gems_changed(count: int)
signal died

const SPEED = 120.0
const JUMP_VELOCITY = -330.0
const GRIP = 1800.0
const GRIP_ON_ICE = 240.0
const FALL_LIMIT = 400.0

var gems := 0
var alive := true


func _physics_process(delta: float) -> void:
	if not alive:
		return
	velocity += get_gravity() * delta
	if Input.is_action_just_pressed("jump") and is_on_floor():
		velocity.y = JUMP_VELOCITY
	var direction := Input.get_axis("move_left", "move_right")
	var grip := GRIP_ON_ICE if is_on_ice() else GRIP
	velocity.x = move_toward(velocity.x, direction * SPEED, grip * delta)
	if direction:
		$Sprite2D.flip_h = direction < 0
	move_and_slide()
	if position.y > FALL_LIMIT:
		die()


func is_on_ice() -> bool:
	for index in get_slide_collision_count():
		var layer := get_slide_collision(index).get_collider() as TileMapLayer
		if layer:
			var underfoot := layer.local_to_map(layer.to_local(global_position + Vector2(0, 12)))
			var tile := layer.get_cell_tile_data(underfoot)
			return tile != null and tile.get_custom_data("slippery")
	return false


func collect_gem() -> void:
	gems += 1
	gems_changed.emit(gems)


func die() -> void:
	if alive:
		alive = false
		$Sprite2D.flip_v = true
		died.emit()
		$RespawnTimer.start()


func _on_respawn_timer_timeout() -> void:
	get_tree().reload_current_scene()
