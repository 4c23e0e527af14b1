// Uses the extension as a designer would, and writes what it saw to a file beside the map.
(function () {
  const seen = {};
  let map = null;

  function stateOf() {
    const cells = [];
    for (let y = 0; y < map.height; y++)
      for (let x = 0; x < map.width; x++) cells.push((map.layerAt(0).tileAt(x, y) || {}).id);
    const objects = Array.from(map.layerAt(1).objects).map((o) => [o.id, o.x, o.y, o.tile.id]);
    return { width: map.width, cells, objects, tilesets: map.tilesets.length };
  }

  function selection() {
    const box = map.selectedArea.boundingRect;
    return [box.x, box.y, box.width, box.height];
  }

  function undoAndRedo(name) {
    seen[name] = stateOf();
    tiled.mapFormat("tmx").write(map, `${FileInfo.path(map.fileName)}/.${name}.tmx`);
    map.undo();
    seen[`${name}_undone`] = stateOf();
    map.redo();
    seen[`${name}_redone`] = stateOf();
    map.undo();
  }

  // Each step but the last triggers an action, whose words lead to the next.
  const steps = [
    () => {
      const edit = map.layerAt(0).edit();
      const ground = map.tilesets[0].tiles.find((tile) => (tile.className || tile.type) === "ground");
      for (let y = 0; y < map.height; y++) edit.setTile(16, y, ground);
      edit.apply();
      tiled.trigger("LevelsmithCheck");
    },
    () => {
      seen.marks = selection();
      map.undo();
      seen.marks_undone = selection();
      map.undo();
      seen.before = stateOf();
      map.selectedArea.set(Qt.rect(9, 0, 30, map.height));
      tiled.trigger("LevelsmithFill");
    },
    () => {
      seen.selection = selection();
      undoAndRedo("filled");
      tiled.trigger("LevelsmithNew");
    },
    () => {
      undoAndRedo("made");
      finish();
    },
  ];

  function finish() {
    const file = new TextFile(`${FileInfo.path(map.fileName)}/.seen.json`, TextFile.WriteOnly);
    file.write(JSON.stringify(seen));
    file.commit();
  }

  function next(words) {
    seen.said.push(words);
    try {
      if (words.includes("does not answer")) finish();
      else steps.shift()();
    } catch (error) {
      seen.said.push(`${error} at ${error.lineNumber}`);
      finish();
    }
  }

  tiled.activeAssetChanged.connect((asset) => {
    if (map || !asset || !asset.isTileMap) return;
    map = asset;
    seen.said = [];
    levelsmith.say = next;
    levelsmith.nextSeed = 0;
    Qt.callLater(next, "");
  });
})();
