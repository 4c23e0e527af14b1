# Symbols: the Video Game Level Corpus (Summerville, Snodgrass, Mateas and Ontañón).
# Affordances: Jadhav and Guzdial.
folders: [The Legend of Zelda]
room: [16, 11]
legend:
  "-": {name: void, affordances: [passable, empty], roles: [void, empty]}
  "F": {name: floor, affordances: [solid], roles: []}
  "B": {name: block, affordances: [solid, block]}
  "M": {name: monster, affordances: [solid, hazard], roles: [enemy]}
  "P": {name: water or lava, affordances: [element, block], roles: [pit, interesting]}
  "O": {name: element on floor, affordances: [element, block], roles: [interesting]}
  "I": {name: element on block, affordances: [element, block], roles: [solid, interesting]}
  "D": {name: door, affordances: [solid, openable], roles: [door, interesting]}
  "S": {name: stairs, affordances: [passable, climbable]}
  "W": {name: wall, affordances: [solid, wall]}
movement: {kind: dungeon}
