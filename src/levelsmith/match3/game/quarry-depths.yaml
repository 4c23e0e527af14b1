# The starter game's second world.
name: quarry-depths
colours: [ruby, emerald, sapphire, amber, amethyst]
odds:
  - [21, 21, 21, 21, 16]
blockers:
  - {name: pebble, hits: 1, falls: true}
  - {name: crate, hits: 3}
  - {name: geode, hits: 3, size: 2}
  - {name: mould}
  - {name: vent, hits: 6}
  - {name: nugget, falls: true}
  - {name: chest, hits: 2}
  - {name: ruby-seal, hits: 2}
  - {name: amber-seal, hits: 2}
names: {lock: chain, ice: frost, honey: moss, sand: dust, shell: fossil, cargo: lantern}
most_goals: 3
mechanics:
  squares: {}
  spreading: {kinds: [mould]}
  spawning: {kinds: {vent: nugget}, every: 1}
  holding: {kinds: {chest: nugget}}
  keyed: {kinds: {ruby-seal: ruby, amber-seal: amber}}
  countdowns: {name: fuse}
  conveyors: {name: belt}
  portals: {name: shaft}
  walls: {name: beam}
  gravity: {name: draught}
  entries: {name: chute}
  dispensers: {name: hoist}
  score: {}
  specials: {}
