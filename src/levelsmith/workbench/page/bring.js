// Bringing a game: its folder, what its tiles are taken for, and training.
import { ask, work } from "./api.js";
import { button, element, emptyState, fill, labelled } from "./dom.js";

const PASSED_OVER = /(^|\/)(\.|Icon\r$)|\.(py[cwd]?|pth|so)$/i; // hidden files, a macOS folder's icon, and code

/** @param {FileSystemEntry} entry @returns {Promise<[string, File][]>} */
async function filesIn(entry) {
  if (entry.name.startsWith(".")) return [];
  if (entry.isFile) {
    const file = await new Promise((...ends) => /** @type {FileSystemFileEntry} */ (entry).file(...ends));
    return [[entry.fullPath.slice(1), file]];
  }
  const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader(), found = [];
  for (;;) {
    /** @type {FileSystemEntry[]} */
    const lot = await new Promise((...ends) => reader.readEntries(...ends));
    if (!lot.length) return found;
    found.push(...(await Promise.all(lot.map(filesIn))).flat());
  }
}

/** @param {Meanings} meanings @param {(correction: object) => unknown} correct */
function corrections({ kinds, choices, movement }, correct) {
  /** @param {string[]} words @param {string | null} chosen @param {(word: string) => object} correction */
  function choice(words, chosen, correction) {
    const select = element("select", {}, ...words.map((one) => new Option(one)));
    select.value = chosen ?? "";
    select.onchange = () => correct(correction(select.value));
    return select;
  }
  const jumps = /** @type {const} */ (["jump_height", "jump_length"]).filter((one) => one in movement).map((name) => {
    const input = element("input", { type: "number", step: "any", value: movement[name] });
    input.onchange = () => correct({ [name]: input.valueAsNumber });
    return labelled(name.replace("_", " "), input, "In tiles.");
  });
  const legend = kinds.map(({ symbol, name, meaning, picture }) => {
    const select = choice(Object.keys(choices), meaning, (word) => ({ meanings: { [symbol]: word } }));
    select.style.borderLeftColor = choices[meaning];
    select.setAttribute("aria-label", `Meaning of ${name}`);
    return element("div", { class: "legend" }, element("img", { src: picture, alt: "" }), element("p", {}, name), select);
  });
  const kind = choice(["platformer", "ladders", "dungeon"], movement.kind, (word) => ({ kind: word }));
  return [labelled("movement", kind), ...jumps, element("h2", {}, "What the tiles mean"), ...legend];
}

/** @param {PipelineCard} pipeline */
export function bringRoom({ name: pipeline, takes_levels }) {
  if (!takes_levels) {
    return [emptyState("Blends are made of tile games", element("a", { class: "button", href: "#tiles/bring" }, "Bring a tile game"))];
  }
  const side = element("aside", { hidden: true }), stage = element("section", { class: "stage" });
  const picker = element("input", { type: "file", webkitdirectory: true, hidden: true });
  const another = button("Choose a folder", () => picker.click());
  /** @param {string} text */
  const busy = (text) => fill(stage, emptyState(text, element("progress")));

  /** @param {string[]} faults */
  function invite(faults = []) {
    const said = faults.map((one) => element("p", { class: "fault" }, one));
    const drop = emptyState("Drop your game's folder here", "Its levels, with any tilesets that they use. Nothing leaves this machine.", another, picker, ...said);
    drop.classList.add("drop");
    side.hidden = true;
    fill(stage, drop);
  }

  /** @param {string} name @param {object} [correction] */
  async function survey(name, correction) {
    const path = `/uploads/${pipeline}/${name}`;
    side.setAttribute("inert", "");
    /** @type {Survey} */
    const { levels, faults, meanings } = await ask("POST", `${path}/survey`, correction).finally(() => side.removeAttribute("inert"));
    if (faults.length) return invite(faults);
    const train = async () => {
      start.disabled = true;
      const isDone = await work(`Training on ${name}`, `${path}/train`, undefined).finally(() => (start.disabled = false));
      if (isDone && stage.isConnected) location.hash = `${pipeline}/levels`;
    };
    const start = button("Train", train, { class: "primary" });
    side.hidden = false;
    fill(side, element("h2", {}, name), start, ...(meanings ? corrections(meanings, (one) => survey(name, one)) : []));
    const found = `Found ${levels} level${levels === 1 ? "" : "s"}.`;
    if (!meanings) return fill(stage, emptyState(found, "They will join this pipeline's levels when you train."));
    fill(stage, element("p", {}, `${found} ${meanings.verdict} Correct what is wrong on the left, then train.`),
      element("img", { class: "preview", src: meanings.picture, alt: "A level, coloured by meaning" }));
  }

  /** @param {[string, File][]} files  each with its path, which begins with the folder's name */
  async function send(files) {
    const folder = files[0]?.[0].split("/")[0] ?? "";
    if (!files.length || !files.every(([path]) => path.startsWith(`${folder}/`))) return invite(["Drop one folder, with the levels in it."]);
    const spelt = folder.replace(/(?![A-Za-z0-9])[\p{L}\p{N}]/gu, (letter) => letter.codePointAt(0)?.toString(36) ?? "");
    const name = spelt.replace(/[^A-Za-z0-9]+/g, "-").slice(0, 64).replace(/^-|-$/g, "") || "game";
    try {
      const former = await ask("GET", `/uploads/${pipeline}/${name}`);
      if (former.length && !confirm(`Replace the ${name} that you brought before, and its corrections?`)) return await survey(name);
      await ask("DELETE", `/uploads/${pipeline}/${name}`);
      for (const [at, [whole, file]] of files.entries()) {
        const path = whole.slice(folder.length + 1);
        busy(`Copying file ${at + 1} of ${files.length}`);
        if (!PASSED_OVER.test(path)) await ask("PUT", `/uploads/${pipeline}/${name}/file?${new URLSearchParams({ path })}`, file);
      }
      busy("Reading the levels");
      await survey(name);
    } catch (error) {
      invite([/** @type {Error} */ (error).message]);
    }
  }

  picker.onchange = () => {
    send([...(picker.files ?? [])].map((one) => [one.webkitRelativePath, one])).finally(() => (picker.value = ""));
  };
  stage.ondragover = (event) => event.preventDefault();
  stage.ondrop = async (event) => {
    event.preventDefault();
    const entries = [...(event.dataTransfer?.items ?? [])].flatMap((one) => one.webkitGetAsEntry() ?? []);
    send((await Promise.all(entries.map(filesIn))).flat());
  };
  invite();
  return [side, stage];
}
