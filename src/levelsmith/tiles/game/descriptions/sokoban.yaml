# Box pushing, in its usual text.
legend:
  " ": {name: floor, affordances: [passable, empty]}
  "#": {name: wall, affordances: [solid, wall]}
  "@": {name: player, affordances: [passable], roles: [spawn]}
  "+": {name: player on a target, affordances: [passable], roles: [spawn, target]}
  "$": {name: box, affordances: [moving], roles: [box, interesting]}
  "*": {name: box on a target, affordances: [moving], roles: [box, target, interesting]}
  ".": {name: target, affordances: [passable], roles: [target, interesting]}
  "-": {name: floor as a dash, affordances: [passable, empty]}
  "_": {name: floor as a line, affordances: [passable, empty]}
movement: {kind: boxes}
