# The starter side-scroller.
legend:
  "-": {name: sky, affordances: [passable, empty]}
  "X": {name: earth, affordances: [solid]}
  "S": {name: crate, affordances: [solid, breakable], roles: [solid]}
  "=": {name: plank, affordances: [solid, passable], roles: [platform]}
  "o": {name: acorn, affordances: [passable, collectable]}
  "E": {name: beetle, affordances: [hazard, moving]}
  "<": {name: stump top left, affordances: [solid, pipe]}
  ">": {name: stump top right, affordances: [solid, pipe]}
  "[": {name: stump left, affordances: [solid, pipe]}
  "]": {name: stump right, affordances: [solid, pipe]}
  "@": {name: start, affordances: [passable], roles: [spawn]}
  "F": {name: flag, affordances: [passable, collectable], roles: [goal]}
pipe: ["<>", "[]"]
movement:
  kind: platformer
  jump_height: 3
  jump_length: 4
  start: [1, 2]  # of a level that marks neither a start nor a flag
  jumps:
    - [[0, -1], [0, -2], [0, -3], [1, -3]]
    - [[0, -1], [1, -2], [2, -3], [3, -3], [4, -2]]
    - [[1, -1], [2, -1], [3, -1]]
