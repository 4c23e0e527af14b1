# Symbols: the Video Game Level Corpus (Summerville, Snodgrass, Mateas and Ontañón).
# Affordances: Jadhav and Guzdial. The jumps are our estimate.
direction: up
legend:
  "-": {name: air, affordances: [passable, empty]}
  "#": {name: rock, affordances: [solid]}
  "D": {name: door, affordances: [solid, openable], roles: [door, interesting]}
  "H": {name: hazard, affordances: [solid, hazard]}
  "M": {name: moving platform, affordances: [solid, passable, moving], roles: [platform, interesting]}
  "T": {name: platform, affordances: [solid, passable], roles: [platform]}
movement:
  kind: platformer
  jump_height: 4
  jump_length: 5
  wraps: true
  goal_within: 8
  jumps:
    - [[0, -1], [0, -2], [0, -3], [0, -4], [1, -4], [2, -4], [3, -3]]
    - [[0, -1], [1, -2], [1, -3], [2, -4], [3, -4], [4, -3], [5, -2], [5, -1]]
    - [[1, -1], [2, -2], [3, -2], [4, -2], [5, -1]]
    - [[0, -1], [1, -1]]
    - [[0, -1], [0, -2], [1, -2]]
    - [[0, -1], [0, -2], [0, -3], [1, -3]]
