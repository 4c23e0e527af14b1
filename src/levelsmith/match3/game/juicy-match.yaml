# The rules of Juicy Match, which hold for a level that comes with no description of its own.
name: juicy-match
colours: [cherry, strawberry, lemon, coconut, banana]
odds:  # for each number of colours that is not dealt evenly
  - [23.25, 23.25, 23.25, 23.25, 7]
colour_goals: [cherry, strawberry, lemon]
colour_letters: hslo
shapes:
  five: colour-bomb
  corner: bomb
  four_in_a_column: row-stripe
  four_in_a_row: column-stripe
bomb_radius: 1
generators: {start: 9, every: 12}
blockers:
  - {name: cookie, hits: 1, falls: true, letters: c}
  - {name: candy, hits: 2, falls: true, letters: d}
  - {name: cake, hits: 3, letters: "123"}
  - {name: pie, hits: 4, size: 2, letters: "6789"}
names: {lock: lock, ice: ice, honey: honey, sand: sand, shell: shell, cargo: starfish}
most_goals: 3
most_columns: 9
layers_need_goals: true
