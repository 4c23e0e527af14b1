// Levelsmith's three actions in Tiled's Map menu: to check the open map, to fill the selected
// region, and to make a new level in it. Each is one step that can be undone.
// All of Tiled's scripts share one scope, so this one adds a single name to it.
var levelsmith = (function () {
  "use strict";

  const PORT = 8765;
  const NOWHERE = Qt.rect(0, 0, 0, 0);
  const self = {
    nextSeed: Math.floor(Math.random() * 1000000),
    say: (text) => tiled.alert(text, "Levelsmith"), // another script may listen in its place
  };
  let job = null; // the id of the job that is going on, or "" while one is being started

  // The workbench

  function send(method, route, body, then) {
    const request = new XMLHttpRequest();
    request.onreadystatechange = () => request.readyState === XMLHttpRequest.DONE && then(request);
    request.open(method, `http://127.0.0.1:${PORT}/api${route}`);
    request.setRequestHeader("Content-Type", "application/json");
    if (body) request.send(JSON.stringify(body));
    else request.send();
  }

  function answerOf(request) {
    if (!request.status) {
      const advice = "Run `levelsmith workbench` in your workspace.";
      return { error: `The workbench does not answer at 127.0.0.1:${PORT}. ${advice}` };
    }
    try {
      const answer = JSON.parse(request.responseText);
      return request.status < 400 ? answer : { error: String(answer.detail) };
    } catch (error) {
      return { error: `127.0.0.1:${PORT} gave no answer of the workbench's (${request.status}).` };
    }
  }

  // Starts a job, and gives its result to `apply`. `started` is called once the request is read.
  function work(action, body, started, apply) {
    const finish = (result) => {
      setJob(null);
      if (result.error) return self.say(result.error);
      try {
        apply(result);
      } catch (error) {
        return self.say(error.message);
      }
      const label = { true: "Passes", false: "Fails", null: "Not played" }[result.ok];
      self.say([`${label}: ${result.summary}`].concat(result.notes).join("\n"));
    };
    setJob("");
    tiled.log("Levelsmith is at work.");
    send("POST", `/editors/${action}`, body, (request) => {
      started();
      const state = answerOf(request);
      if (state.error) return finish(state);
      setJob(state.id);
      // The stream of events ends when the job does.
      send("GET", `/jobs/${state.id}/events`, null, () =>
        send("GET", `/editors/results/${state.id}`, null, (reply) => finish(answerOf(reply)))
      );
    });
  }

  function setJob(id) {
    job = id;
    for (const action of actions) action.enabled = id === null;
    cancelling.enabled = Boolean(id);
  }

  // Drafts, which lie beside the map for a moment so that they find its tilesets

  const formatOf = (suffix) => tiled.mapFormat(suffix === ".tmx" ? "tmx" : "json");
  const suffixOf = (map) => "." + FileInfo.suffix(map.fileName).toLowerCase();

  function scratchBeside(map, suffix) {
    return `${FileInfo.path(map.fileName)}/.levelsmith-${Date.now()}${suffix}`;
  }

  function saveDraft(map) {
    const path = scratchBeside(map, suffixOf(map));
    const error = formatOf(suffixOf(map)).write(map, path);
    if (error) throw new Error(error);
    const file = new TextFile(path, TextFile.ReadOnly);
    const text = file.readAll();
    file.close();
    return { path, text };
  }

  function mapIn(result, map) {
    const path = scratchBeside(map, result.suffix);
    const file = new TextFile(path, TextFile.WriteOnly);
    file.write(result.text);
    file.commit();
    try {
      return formatOf(result.suffix).read(path);
    } finally {
      File.remove(path);
    }
  }

  // Asks about the open map, and applies the result as one step if the map is still as it was.
  function workOnMap(title, action, bodyFor, apply) {
    const map = tiled.activeAsset;
    try {
      if (!map || !map.isTileMap || !map.fileName)
        throw new Error("Open a map first. A new map must have been saved once.");
      const body = bodyFor(map);
      const draft = saveDraft(map);
      if (action !== "new") Object.assign(body, { path: map.fileName, draft: draft.path });
      work(action, body, () => File.remove(draft.path), (result) => {
        const now = tiled.openAssets.includes(map) && saveDraft(map);
        if (now) File.remove(now.path);
        if (!now || now.text !== draft.text)
          throw new Error("The map was changed or closed while the workbench worked. Ask again.");
        const made = result.text && mapIn(result, map);
        map.macro(title, () => apply(map, made, result));
      });
    } catch (error) {
      self.say(error.message);
    }
  }

  // Turning the open map into another

  // Returns each layer by its path of names. A namesake gains a mark.
  function layersOf(group, prefix, found) {
    for (let index = 0; index < group.layerCount; index++) {
      const layer = group.layerAt(index);
      let path = `${prefix}/${layer.isTileLayer ? "#" : ""}${layer.name}`;
      while (found.has(path)) path += "+";
      found.set(path, layer);
      if (layer.isGroupLayer) layersOf(layer, path, found);
    }
    return found;
  }

  // Returns the open map's own tile, since a tileset that is embedded has been read a second time.
  function ownTile(map, tile) {
    if (!tile) return null;
    const theirs = tile.tileset;
    const isSame = (own) => own.name === theirs.name && own.image === theirs.image;
    const tileset = map.tilesets.includes(theirs) ? theirs : map.tilesets.find(isSame);
    if (!tileset) map.addTileset(theirs);
    return tileset ? tileset.tile(tile.id) : tile;
  }

  function copyTiles(map, layer, source) {
    const edit = layer.edit();
    for (const holder of source ? [layer, source] : [layer]) {
      const box = holder.region().boundingRect;
      for (let y = box.y; y < box.y + box.height; y++) {
        for (let x = box.x; x < box.x + box.width; x++) {
          const tile = source ? ownTile(map, source.tileAt(x, y)) : null;
          const flags = tile ? source.flagsAt(x, y) : 0;
          if (tile !== layer.tileAt(x, y) || (tile && flags !== layer.flagsAt(x, y)))
            edit.setTile(x, y, tile, flags);
        }
      }
    }
    edit.apply();
  }

  function signatureOf(object) {
    const tile = object.tile && [object.tile.tileset.name, object.tile.id];
    const box = [object.x, object.y, object.width, object.height].map((side) => side.toFixed(2));
    const properties = object.properties();
    const values = Object.keys(properties).map((key) => {
      const value = properties[key];
      return [key, value && value.id !== undefined ? value.id : value];
    });
    return JSON.stringify([object.id, object.name, object.className || object.type, box, tile, values]);
  }

  // Removes the objects that the source lacks, and returns the source's that the layer lacks.
  function removeObjects(layer, source) {
    const wanted = source ? Array.from(source.objects) : [];
    const signatures = new Set(wanted.map(signatureOf));
    const present = new Set(Array.from(layer.objects).map(signatureOf));
    for (const object of Array.from(layer.objects))
      if (!signatures.has(signatureOf(object))) layer.removeObject(object);
    return wanted.filter((object) => !present.has(signatureOf(object)));
  }

  // Objects are moved whole, and so keep their templates and the ids by which others name them.
  function moveObjects(map, layer, source, objects) {
    // Tiled counts only the ids that it gave out, so it is made to give out these.
    const highest = Math.max(0, ...objects.map((object) => object.id));
    for (let given = 0; given < highest; ) {
      const placeholder = new MapObject();
      layer.addObject(placeholder);
      given = placeholder.id;
      layer.removeObject(placeholder);
    }
    for (const object of objects) {
      const tile = ownTile(map, object.tile);
      if (tile !== object.tile) object.tile = tile;
      source.removeObject(object);
      layer.addObject(object);
    }
  }

  function addLayerLike(source, parent) {
    const Kind = source.isTileLayer ? TileLayer : source.isGroupLayer ? GroupLayer : ObjectGroup;
    const layer = new Kind(source.name);
    for (const key of ["opacity", "visible", "offset"]) layer[key] = source[key];
    layer.setProperties(source.properties());
    parent.addLayer(layer);
    return layer;
  }

  const isLocked = (layer) => Boolean(layer) && (layer.locked || isLocked(layer.parentLayer));

  function become(map, made, result) {
    map.selectedArea.set(NOWHERE); // as Tiled paints only within a selection
    if (!map.infinite && (map.width !== made.width || map.height !== made.height))
      map.resize(Qt.size(made.width, made.height));
    const layers = layersOf(map, "", new Map());
    const sources = layersOf(made, "", new Map());
    const parents = new Map();
    sources.forEach((source, path) => {
      if (!layers.has(path) && !source.isImageLayer)
        layers.set(path, addLayerLike(source, parents.get(source.parentLayer) || map));
      if (source.isGroupLayer) parents.set(source, layers.get(path));
    });
    const arrivals = [];
    layers.forEach((layer, path) => {
      const source = sources.get(path);
      if (isLocked(layer))
        result.notes.push(`${layer.name} is locked, and stays as it was; check the map again.`);
      else if (layer.isTileLayer) copyTiles(map, layer, source);
      else if (layer.isObjectLayer) arrivals.push([layer, source, removeObjects(layer, source)]);
    });
    for (const arrival of arrivals) moveObjects(map, ...arrival);
  }

  // The faults become the selection, which Tiled shows, can undo, and never saves.
  function selectFaults(map, result) {
    const size = map.tileWidth;
    map.selectedArea.set(NOWHERE);
    for (const box of result.faults)
      map.selectedArea.add(Qt.rect(...box.map((pixels) => Math.round(pixels / size))));
  }

  // The actions

  function check() {
    workOnMap("Check the level", "check", () => ({}), (map, _, result) => selectFaults(map, result));
  }

  function fill() {
    let box = null;
    const bodyFor = (map) => {
      box = map.selectedArea.boundingRect;
      if (box.width <= 0) throw new Error("First select a region, with Rectangular Select (R).");
      box = Qt.rect(box.x, box.y, box.width, box.height); // a copy, which the selection cannot change
      const size = map.tileWidth;
      const [x, y, width, height] = [box.x, box.y, box.width, box.height].map((at) => at * size);
      return { rectangle: { x, y, width, height }, seed: self.nextSeed++ };
    };
    workOnMap("Fill a region", "fill", bodyFor, (map, made, result) => {
      become(map, made, result);
      map.selectedArea.set(box); // so that it can be filled again
    });
  }

  function make() {
    const bodyFor = (map) => ({ folder: FileInfo.path(map.fileName), seed: self.nextSeed++ });
    workOnMap("Make a level", "new", bodyFor, become);
  }

  function register(id, text, callback) {
    const action = tiled.registerAction(id, callback);
    action.text = `Levelsmith: ${text}`;
    tiled.extendMenu("Map", [{ action: id }]);
    return action;
  }

  const actions = [
    register("LevelsmithCheck", "Check This Map", check),
    register("LevelsmithFill", "Fill the Selection", fill),
    register("LevelsmithNew", "New Level in This Map", make),
  ];
  const cancelling = register("LevelsmithCancel", "Cancel", () =>
    send("DELETE", `/jobs/${job}`, null, () => {})
  );
  setJob(null);
  return self;
})();
