// One level, large: its tools on the left, and its verdict and the model on the right.
import { ask, changeUrl, freshSeed, keepUp, spriteUrl, tellOfChange, work } from "./api.js";
import { Board } from "./board.js";
import { badge, button, complain, element, fill, labelled } from "./dom.js";
import { play, watch } from "./playing.js";
import { brushTool, dragTool, lockTool } from "./tools.js";

const PAUSE_BEFORE_RATING = 400; // ms, so that a run of strokes is rated once
const BASES = {
  game: "The game itself played it.",
  rules: "It was played by the game's rules, as they were given.",
  guess: "It was played by rules that were guessed.",
};

/** @param {Verdict} verdict */
function verdictPanel(verdict) {
  const { difficulty, interval, is_thorough } = verdict;
  const range = interval && element("small", {}, interval.map((one) => one.toFixed(2)).join(" to "));
  const figure = difficulty !== null ? difficulty.toFixed(2) : is_thorough ? "–" : "…";
  return [
    element("div", { class: "row" }, badge(verdict), !is_thorough && element("small", {}, "playing it…")),
    verdict.reason ? element("p", { class: "fault" }, verdict.reason) : element("small", {}, verdict.summary),
    verdict.judged_by && element("small", {}, BASES[verdict.judged_by]),
    ...verdict.notes.map((note) => element("p", { class: "note" }, note)),
    element("h2", {}, "Difficulty"),
    element("div", { class: "row" }, element("span", { class: "figure" }, figure), range),
    verdict.ends.length > 0 && element("small", {}, "Rings show where attempts are lost."),
  ];
}

/** @param {Level} first @param {AbortSignal} signal */
export function editorRoom(first, signal) {
  const board = new Board(first, signal), path = `/levels/${first.id}`;
  const [left, right] = [element("aside"), element("aside")];
  const [top, bar, banner] = ["row", "row", "ending"].map((one) => element("div", { class: one }));
  let mode = "edit", tool = "move", isBusy = false, isRating = false;
  let modeOver = new AbortController(), edits = Promise.resolve();
  signal.addEventListener("abort", () => modeOver.abort());

  /**
   * Edits are sent one at a time, in order.
   * @param {string} method @param {string} tail @param {unknown} [body]
   */
  function change(method, tail, body) {
    edits = edits.then(() => ask(method, changeUrl(board.level, tail), body)).then((level) => void (board.level = level), complain).then(() => {
      board.sketch = null;
      render();
      rateSoon();
      tellOfChange(); // so this tab also catches up, if the change was refused
    });
    return edits;
  }

  /** Take up what was done to the level elsewhere. */
  function catchUp() {
    edits = edits.then(async () => {
      const { state, kept } = await ask("GET", `${path}/card`);
      if (state === board.level.state && kept === board.level.kept) return;
      board.level = await ask("GET", path);
      render();
      rateSoon();
    }).catch(complain);
    return edits;
  }

  function rateSoon() {
    const { revision, verdict } = board.level;
    if (!verdict.is_thorough) setTimeout(() => board.level.revision === revision && rate(), PAUSE_BEFORE_RATING);
  }

  async function rate() {
    if (isRating || signal.aborted) return;
    isRating = true;
    const { revision } = board.level;
    const verdict = await ask("POST", `${path}/verdict`).finally(() => (isRating = false));
    if (board.level.revision !== revision) return rateSoon();
    board.level.verdict = verdict;
    render();
  }

  /** @param {string} wish */
  async function grant(wish) {
    isBusy = true;
    enter("edit");
    await edits;
    await work("The model is at work", changeUrl(board.level, "/remake"), { wish, seed: freshSeed() }).catch(complain);
    isBusy = false;
    await catchUp();
    render();
    if (mode === "edit") takeTool();
  }

  /** @param {string} next @param {string} nextTool */
  function enter(next, nextTool = tool) {
    modeOver.abort();
    modeOver = new AbortController();
    [mode, tool, board.frame, board.tool, banner.textContent] = [next, nextTool, null, null, ""];
    if (mode === "watch") watch(board, bar, modeOver.signal);
    else if (mode === "play") play(board, bar, banner, modeOver.signal);
    else if (!isBusy) takeTool();
    render();
    if (document.activeElement instanceof HTMLElement) document.activeElement.blur();
  }

  function takeTool() {
    const brush = board.level.brushes.find(({ name }) => `brush ${name}` === tool);
    if (brush) board.tool = brushTool(board, brush.sprite, (points) => change("POST", "/paint", { brush: brush.name, points }));
    else if (tool === "lock") board.tool = lockTool(board, (locks) => change("PATCH", "", { locks }));
    else board.tool = dragTool(board, (start, end) => change("POST", "/move", { start, end }));
    const hint = brush ? `Painting: ${brush.label}.` : tool === "lock" ? "Drag a box around what the model must keep." : "Drag a thing to move it.";
    fill(bar, element("span", { class: "dim" }, `${hint} Scroll to pan.`));
  }

  /** @param {string} name */
  const choice = (name) => ({ "aria-pressed": mode === "edit" && tool === name });

  function palette() {
    const { level } = board;
    return element("div", { class: "palette" }, ...level.brushes.map(({ name, label, sprite }, at) => {
      const own = { ...choice(`brush ${name}`), title: label, "aria-label": label, "data-key": at < 9 && at + 1 };
      const onclick = () => enter("edit", `brush ${name}`);
      return element("button", { ...own, onclick }, element("img", { src: spriteUrl(level, sprite), alt: "" }));
    }));
  }

  /** @param {[string, number]} dial */
  function dialOf([name, value]) {
    const input = element("input", { type: "number", value, min: 1 });
    input.onchange = () => change("POST", "/dial", { name, value: input.valueAsNumber });
    return labelled(name, input);
  }

  const brushes = element("div");
  function render() {
    const { level } = board, { verdict, locks, kept } = level;
    /** @param {(Node | false)[]} parts */
    const row = (...parts) => element("div", { class: "row even" }, ...parts);
    /** @param {string} step @param {string} text @param {string} key @param {boolean} isOpen */
    const history = (step, text, key, isOpen) =>
      button(text, () => change("POST", `/history/${step}`), { key, disabled: !isOpen || isBusy || mode !== "edit" });
    /** @param {string} wish @param {string} text @param {string} key */
    const wishing = (wish, text, key, isOpen = true) => button(text, () => grant(wish), { key, disabled: isBusy || !isOpen || mode === "play" });
    const chosen = `${mode} ${tool} ${JSON.stringify(level.brushes)}`;
    if (brushes.dataset.chosen !== chosen) fill(brushes, palette());
    brushes.dataset.chosen = chosen;
    fill(top,
      ...[["edit", "Edit", "E"], ["watch", "Watch", "W"], ["play", "Play", "P"]].map(([one, text, key]) =>
        button(text, () => enter(one), { key, "aria-pressed": mode === one })),
      button("−", () => board.magnify(1 / 1.4), { "data-key": "-", class: "push", "aria-label": "Zoom out" }),
      button("+", () => board.magnify(1.4), { "data-key": "+", "aria-label": "Zoom in" }),
      button("Fit", () => board.magnify(0), { key: "F" }));
    fill(left,
      button("← All levels", () => (location.hash = `${level.pipeline}/levels`), { key: "Esc" }),
      row(history("undo", "Undo", "Z", level.can_undo), history("redo", "Redo", "Y", level.can_redo)),
      row(button("Move", () => enter("edit", "move"), { key: "V", ...choice("move") }),
        button("Lock", () => enter("edit", "lock"), { key: "L", ...choice("lock") })),
      locks.length > 0 && button("Unlock all", () => change("PATCH", "", { locks: [] })),
      element("h2", {}, "Paint"), brushes, ...Object.entries(level.dials).map(dialOf));
    fill(right,
      element("h2", {}, "Verdict"),
      element("div", { class: "stack", id: "verdict", "data-revision": level.revision }, ...verdictPanel(verdict)),
      element("h2", {}, "The model"),
      wishing("remake", locks.length ? "Remake the rest" : "Remake", "R"),
      row(wishing("easier", "Easier", "[", verdict.ok !== false), wishing("harder", "Harder", "]", verdict.ok !== false)),
      wishing("mend", "Mend", "M", verdict.ok === false),
      element("h2", {}, "For the game"),
      row(button("Keep", () => change("POST", "/keep"), { key: "S", class: "primary", disabled: mode === "play" }),
        element("a", { class: "button", href: `api${path}/download`, download: "" }, "Download")),
      kept && element("p", { class: "dim" }, `Kept as ${kept}${verdict.ok === false ? ", though it fails" : ""}`));
    board.draw();
  }

  enter("edit");
  keepUp(catchUp, signal);
  rateSoon();
  return [left, element("section", { class: "stage" }, top, element("div", { class: "board" }, board.canvas, banner), bar), right];
}
