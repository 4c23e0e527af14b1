# Levelsmith has no word for a fan, so it takes one for a wall. Only the game knows better.
legend:
  ".": {name: sky, affordances: [passable, empty]}
  "#": {name: rock, affordances: [solid]}
  "W": {name: fan, affordances: [solid]}
  "^": {name: spike, affordances: [hazard], roles: [deadly]}
  "@": {name: start, affordances: [passable], roles: [spawn]}
  "F": {name: flag, affordances: [passable], roles: [goal]}
movement: {kind: platformer, jump_height: 2, jump_length: 4}
