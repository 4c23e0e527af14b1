# Symbols: the Video Game Level Corpus (Summerville, Snodgrass, Mateas and Ontañón).
# Affordances: Jadhav and Guzdial.
ignore: ["*_Annotated_Path.txt", MM_tileTypes.txt]
room: [16, 15]
legend:
  "-": {name: air, affordances: [passable, empty]}
  "@": {name: outside, affordances: [empty], roles: [void]}
  "#": {name: wall, affordances: [solid]}
  "B": {name: breakable, affordances: [solid, breakable]}
  "H": {name: spikes, affordances: [solid, hazard]}
  "|": {name: ladder, affordances: [passable, climbable]}
  "L": {name: large health, affordances: [passable, collectable]}
  "l": {name: small health, affordances: [passable, collectable]}
  "W": {name: large ammo, affordances: [passable, collectable]}
  "w": {name: small ammo, affordances: [passable, collectable]}
  "+": {name: extra life, affordances: [passable, collectable]}
  "*": {name: full refill, affordances: [passable, collectable]}
  "U": {name: upgrade, affordances: [passable, collectable]}
  "M": {name: moving platform, affordances: [solid, moving]}
  "P": {name: player, affordances: [passable, empty]}
  "C": {name: cannon, affordances: [solid, hazard]}
  "D": {name: door, affordances: [solid, moving]}
  "t": {name: false floor, affordances: [passable, empty]}
