# The starter dungeon.
room: [16, 11]
legend:
  "F": {name: floor, affordances: [passable], roles: []}
  "W": {name: wall, affordances: [solid, wall]}
  "B": {name: pillar, affordances: [solid, block]}
  "P": {name: water, affordances: [element], roles: [pit, interesting]}
  "M": {name: ghost, affordances: [hazard, moving]}
  "K": {name: key, affordances: [passable, collectable], roles: [goal, reward, interesting]}
  "D": {name: door, affordances: [openable]}
movement: {kind: dungeon}
