# The starter game.
name: quarry
colours: [ruby, emerald, sapphire, amber, amethyst]
odds:
  - [22, 22, 22, 22, 12]
generators: {start: 6, every: 10}
blockers:
  - {name: pebble, hits: 1, falls: true}
  - {name: crate, hits: 2}
  - {name: geode, hits: 3, size: 2}
names: {lock: chain, ice: frost, honey: moss, sand: dust, shell: fossil, cargo: lantern}
most_goals: 3
