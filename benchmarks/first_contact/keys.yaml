# What each game's truth.json says in prose, as selectors. They are model-labelled, as that file is.
# A selector picks objects if it has `object`, and tiles otherwise. Its values are regular expressions
# for a label, a `layer`, a tile's `sheet` and `id`, the properties that it `has`, and what any `says`.
# `either` picks what blocks only for a time or in part. `goal` lists the tasks in turn, and is empty
# for a game that is won in a way of its own.
jane:
  start: [{object: player}]
  solids: [{layer: Walls, has: {class: wall}}, {object: wall}, {object: temp_plat}]
  either: [{object: temp_plat}]
  hazards: [{object: spike|mob}]
  goal: [{reach: [{object: teleport}]}]
  our_players_apply: true
respawn:  # the player splits into smaller bodies
  start: [{object: Player}]
  solids: [{has: {class: fg}}]
  either: [{object: .*_Door}]
  goal: [{collect: [{object: Star}]}]
ten-seconds:  # gravity turns round every ten seconds
  start: [{object: start}]
  solids: [{layer: collision}]
  either: [{object: platform|mechanism}]
  hazards: [{object: kill}]
  goal: [{leave: []}]
the-code:
  start: [{object: player}]
  solids: [{object: Wall|Object}]
  hazards: [{object: mob}]
  goal: [{defeat: [{object: mob}]}]
  our_players_apply: true
maple-story:
  start: [{object: player}]
  solids: [{layer: walls}, {has: {collidable: "true"}}]
  either: [{object: .*}]
  goal: [{reach: [{object: .*, has: {Is: door}}, {object: smeg}]}]
  our_players_apply: true
six-moves:  # six moves in eight directions, from a start that the maps do not have
  start: []
  solids: [{has: {type: wall}}]
  either: [{has: {type: door}}]
  hazards: [{has: {type: trap}}]
  own: [{has: {type: conveyer.*|crumble}}]
  goal: [{reach: [{has: {type: exit}}]}]
nuclear-blaze:
  start: [{object: Hero}]
  solids: [{has: {class: walls}}]
  either: [{object: Door}]
  hazards: [{object: FireStarter}]
  goal: [{defeat|collect: [{object: FireStarter}]}, {reach: [{object: Exit}]}]
  our_players_apply: true
generic-platformer:  # two levels need two players, and scripts take tiles away
  start: [{has: {tile: spawnpoint}}]
  solids: [{layer: Collision|Calque de Tuiles 1, has: {tile: solid|npc|.*button|switch_block.*}}]
  either: [{has: {tile: switch_block.*|.*button}}]
  hazards: [{has: {tile: buggythingy}}]
  own: [{has: {tile: switch_block.*|.*button}}]
  goal: [{reach: [{has: {tile: ending}}]}]
cy-platformer:
  start: [{sheet: startend, id: 0}]
  solids: [{layer: terrain|fg_palms}]
  hazards: [{layer: enemy}]
  goal: [{reach: [{sheet: startend, id: 1}]}]
  our_players_apply: true
stolen-crown:  # no map is won, so its exits stand for its goal
  start: [{object: start point}]
  solids: [{object: blocker}]
  either: [{object: sprite}]
  goal: [{reach: [{object: portal}]}]
  our_players_apply: true
tuxemon:  # no map is won, so its exits stand for its goal
  start: []
  solids: [{object: collision.*}, {has: {enter_from: ""}}]
  either: [{has: {enter_from: .+}}]
  goal: [{reach: [{object: event, says: transition_teleport.*}]}]
  our_players_apply: true
springs:
  start: []
  solids: [{layer: base, id: "[0-8]|1[0-9]|2[0-2]|2[7-9]|3[01]|3[6-8]|47"}]
  either: [{layer: base, id: "3[2-5]|4[0-3]|2[356]|4[56]|5[1-5]|6[23]"}]
  own: [{has: {class: box|plate}}]
  goal: []
