// The address says where the designer is, as #PIPELINE/ROOM/ID, so that a reload returns there.
import { ask, followRunningJobs, work } from "./api.js";
import { bringRoom } from "./bring.js";
import { button, complain, element, emptyState, fill, pressShortcut } from "./dom.js";
import { editorRoom } from "./editor.js";
import { galleryRoom } from "./gallery.js";
import { packRoom } from "./pack.js";

const ROOMS = { levels: "Levels", pack: "Pack", bring: "Bring a game" };
/** @type {Record<string, string>} */
const TITLES = { match3: "Match-3", balance: "Two-player maps", birds: "Birds", tiles: "Tile games", blend: "Blends" };
/** @param {string} id */
const part = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
let visit = new AbortController();

/** @param {PipelineCard} pipeline */
function untrained({ name, summary, takes_levels }) {
  const train = () => work("Training", `/pipelines/${name}/train`, undefined).then(show);
  const bring = takes_levels && element("a", { class: "button primary", href: `#${name}/bring` }, "Bring your game");
  return [emptyState("No model yet", summary, bring, button("Train on the levels that are here", train))];
}

/** @param {PipelineCard} card @param {string} room @param {string | undefined} id @param {AbortSignal} signal */
async function contents(card, room, id, signal) {
  if (room === "bring") return bringRoom(card);
  if (!card.has_model) return untrained(card);
  if (room === "levels" && id) return editorRoom(await ask("GET", `/levels/${id}`), signal);
  /** @type {Promise<Pipeline>} */
  const pipeline = ask("GET", `/pipelines/${card.name}`).then((own) => ({ ...own, name: card.name }));
  return room === "pack" ? packRoom(await pipeline) : galleryRoom(await pipeline, signal);
}

async function show() {
  visit.abort();
  document.querySelector(".notice[role=alert]")?.remove();
  const { signal } = (visit = new AbortController());
  const [name, room = "levels", id] = location.hash.slice(1).split("/");
  /** @type {PipelineCard[]} */
  const all = await ask("GET", "/pipelines");
  if (signal.aborted) return;
  const card = all.find((one) => one.name === name) ?? all.find((one) => one.has_model) ?? all[0];
  /** @param {string} text @param {string} href @param {boolean} isHere */
  const link = (text, href, isHere) => element("a", { href, "aria-current": isHere }, text);
  fill(part("pipelines"), ...all.map((one) => link(TITLES[one.name] ?? one.name, `#${one.name}/${room}`, one === card)));
  fill(part("rooms"), ...Object.entries(ROOMS).map(([one, text]) => link(text, `#${card.name}/${one}`, one === room)));
  fill(part("room"), emptyState("Loading the model", element("progress")));
  const made = await contents(card, room, id, signal).catch((error) => [emptyState("This cannot be shown", error.message)]);
  if (!signal.aborted) fill(part("room"), ...made);
}

addEventListener("unhandledrejection", (event) => {
  event.preventDefault();
  complain(event.reason);
});
addEventListener("keydown", pressShortcut);
addEventListener("hashchange", show);
show();
followRunningJobs();
