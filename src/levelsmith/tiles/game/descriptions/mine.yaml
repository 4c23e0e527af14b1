# The starter ladders-and-gold game.
legend:
  ".": {name: air, affordances: [passable, empty]}
  "B": {name: bedrock, affordances: [solid]}
  "b": {name: clay, affordances: [solid, breakable]}
  "-": {name: rope, affordances: [passable, climbable], roles: [rope, interesting]}
  "#": {name: ladder, affordances: [passable, climbable]}
  "G": {name: gold, affordances: [passable, collectable], roles: [goal, reward, interesting]}
  "E": {name: mole, affordances: [hazard, moving]}
  "M": {name: miner, affordances: [passable, moving], roles: [spawn]}
movement: {kind: ladders}
