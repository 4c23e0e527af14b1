from levelsmith.workspace import stage_main

stage_main("tasks")
