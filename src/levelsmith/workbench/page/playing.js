// Watching a film, and playing. The server plays; these only send keys and show frames.
import { ask, freshSeed } from "./api.js";
import { button, element, fill } from "./dom.js";
import { dragTool } from "./tools.js";

/** @typedef {import("./board.js").Board} Board */
/** @type {Record<string, string>} */
const KEYS = { ArrowLeft: "L", ArrowRight: "R", ArrowUp: "U", ArrowDown: "D", " ": "J", Shift: "S" };
/** @type {Record<string, string>} */
const HINTS = {
  keys: "Arrows to run, Space to jump, Shift to sprint.",
  steps: "Arrows to step, Space to act or wait.",
  swaps: "Drag a piece onto its neighbour.",
  sling: "Drag back from anywhere, and let go.",
};

/** @param {Board} board @param {() => void} tick @param {AbortSignal} signal */
function atFrameRate(board, tick, signal) {
  const period = 1000 / board.level.frames_a_second;
  let due = performance.now();
  const again = () => {
    if (signal.aborted) return;
    due = Math.max(due + period, performance.now());
    setTimeout(again, due - performance.now());
    tick();
  };
  again();
}

/** @param {Board} board @param {HTMLElement} bar @param {AbortSignal} signal */
export async function watch(board, bar, signal) {
  fill(bar, "Playing it…");
  /** @type {Frame[]} */
  const frames = await ask("GET", `/levels/${board.level.id}/film`);
  if (signal.aborted) return;
  if (frames.length < 2) return fill(bar, "There is no game to watch.");
  const caption = element("span", { class: "dim" });
  let isRunning = true;
  /** @param {number} at */
  const show = (at) => {
    scrubber.valueAsNumber = at;
    caption.textContent = (board.frame = frames[at]).caption;
    pause.setAttribute("aria-pressed", String(!isRunning));
    board.draw();
  };
  const oninput = () => {
    isRunning = false;
    show(scrubber.valueAsNumber);
  };
  const scrubber = element("input", { type: "range", max: frames.length - 1, value: 0, "aria-label": "Frame", oninput });
  const pause = button("Pause", () => {
    isRunning = !isRunning;
    show(scrubber.valueAsNumber % (frames.length - 1));
  }, { key: "K" });
  fill(bar, pause, scrubber, caption);
  atFrameRate(board, () => {
    if (!isRunning) return;
    isRunning = scrubber.valueAsNumber + 2 < frames.length;
    show(Math.min(scrubber.valueAsNumber + 1, frames.length - 1));
  }, signal);
}

/** @param {Board} board @param {HTMLElement} bar @param {HTMLElement} banner @param {AbortSignal} signal */
export function play(board, bar, banner, signal) {
  const socket = new WebSocket(`ws://${location.host}/api/levels/${board.level.id}/play?seed=${freshSeed()}`);
  const hint = element("span", {}, "Starting…"), caption = element("span", { class: "dim push" });
  /** @type {Set<string>[]} A tap between two frames counts in the next. */
  const [held, tapped] = [new Set(), new Set()];
  /** @type {Frame[]} */
  const waiting = [];
  let controls = "", ending = "", isAnswered = false, hasBegun = false, shown = 0;

  /** @param {object} action */
  function send(action) {
    if (!isAnswered || ending || waiting.length > 1) return;
    isAnswered = false;
    tapped.clear();
    socket.send(JSON.stringify(action));
  }

  socket.onmessage = ({ data }) => {
    const turn = /** @type {Turn} */ (JSON.parse(data));
    ({ controls, ending } = turn);
    hint.textContent = HINTS[controls] ?? "";
    waiting.push(...turn.frames);
    isAnswered = true;
  };
  socket.onclose = () => (ending ||= "The game was cut off");
  signal.addEventListener("abort", () => socket.close());
  for (const kind of /** @type {const} */ (["keydown", "keyup"])) {
    document.addEventListener(kind, (event) => {
      if (!(event.key in KEYS)) return;
      event.preventDefault();
      hasBegun = true;
      if (kind === "keyup") held.delete(KEYS[event.key]);
      else for (const keys of [held, tapped]) keys.add(KEYS[event.key]);
    }, { signal });
  }
  board.tool = dragTool(board, (start, end) => {
    if (controls === "swaps" || controls === "sling") send({ drag: [start, end] });
    board.draw();
  });
  fill(bar, hint, caption);
  atFrameRate(board, () => {
    const frame = waiting.shift();
    if (frame) {
      caption.textContent = (board.frame = frame).caption;
      bar.dataset.frames = String(++shown);
      board.draw();
    }
    if (!waiting.length) banner.textContent = ending;
    if (controls === "keys" && hasBegun) send({ keys: [...new Set([...held, ...tapped])].join("") });
    if (controls === "steps" && tapped.size) send({ keys: [...tapped].join("") });
  }, signal);
}
