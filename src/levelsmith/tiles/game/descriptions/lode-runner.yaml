# Symbols: the Video Game Level Corpus (Summerville, Snodgrass, Mateas and Ontañón).
# Affordances: Jadhav and Guzdial.
ignore: [All Levels.png]
legend:
  ".": {name: air, affordances: [passable, empty]}
  "B": {name: stone, affordances: [solid]}
  "b": {name: brick, affordances: [solid, breakable]}
  "-": {name: rope, affordances: [passable, climbable], roles: [rope, interesting]}
  "#": {name: ladder, affordances: [passable, climbable]}
  "G": {name: gold, affordances: [passable, collectable], roles: [goal, reward, interesting]}
  "E": {name: guard, affordances: [solid, hazard], roles: [enemy]}
  "M": {name: spawn, affordances: [solid, hazard], roles: [spawn]}
movement: {kind: ladders}
