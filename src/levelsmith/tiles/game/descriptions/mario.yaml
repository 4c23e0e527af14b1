# Symbols: the Video Game Level Corpus (Summerville, Snodgrass, Mateas and Ontañón).
# Affordances: Jadhav and Guzdial. The arcs of `jumps` are the corpus's too.
# The engine's constants are those of the Mario AI Framework (Khalifa), for a small player.
folders: [Super Mario Bros, Super Mario Bros 2 (Japan)]
pipe: ["<>", "[]"]
legend:
  "-": {name: sky, affordances: [passable, empty]}
  "X": {name: ground, affordances: [solid]}
  "S": {name: brick, affordances: [solid, breakable], roles: [solid]}
  "?": {name: full question block, affordances: [solid, collectable]}
  "Q": {name: question block, affordances: [solid], roles: [solid, interesting]}
  "E": {name: enemy, affordances: [hazard, moving]}
  "<": {name: pipe top left, affordances: [solid, pipe]}
  ">": {name: pipe top right, affordances: [solid, pipe]}
  "[": {name: pipe left, affordances: [solid, pipe]}
  "]": {name: pipe right, affordances: [solid, pipe]}
  "o": {name: coin, affordances: [passable, collectable]}
  "B": {name: cannon, affordances: [solid, hazard], roles: [solid, shooter, interesting]}
  "b": {name: cannon base, affordances: [solid, hazard], roles: [solid, interesting]}
movement:
  kind: platformer
  engine:
    {reach: 4, height: 12, walk: 0.6, run: 1.2, stops_below: 0.5, drag: 0.89,
     jump_speed: 1.9, jump_frames: 7, gravity: 3, fall_drag: 0.85, open_sky: true,
     starts_in_niches: true}
  start: [2, 2]
  jumps:  # columns and rows from the take-off cell
    - [[0, -1], [0, -2], [1, -3], [1, -4], [0, -4]]
    - [[0, -1], [0, -2], [0, -3], [0, -4], [1, -4]]
    - [[1, -1], [1, -2], [1, -3], [1, -4], [2, -4]]
    - [[1, -1], [1, -2], [2, -2], [2, -3], [3, -3], [3, -4], [4, -4], [5, -3], [6, -3], [7, -3], [8, -2], [8, -1]]
    - [[1, -1], [1, -2], [2, -2], [2, -3], [3, -3], [3, -4], [4, -4], [5, -4], [6, -3], [7, -3], [8, -2], [8, -1]]
