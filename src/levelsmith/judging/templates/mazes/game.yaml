legend:
  ".": {name: floor, affordances: [passable, empty]}
  "#": {name: wall, affordances: [solid]}
  "^": {name: spike, affordances: [hazard], roles: [deadly]}
  "@": {name: start, affordances: [passable], roles: [spawn]}
  "F": {name: flag, affordances: [passable], roles: [goal]}
movement: {kind: dungeon}
