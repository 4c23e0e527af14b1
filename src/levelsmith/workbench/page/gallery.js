// Asking for levels, and choosing among them.
import { ask, changeUrl, freshSeed, keepUp, pictureUrl, tellOfChange, work } from "./api.js";
import { announce, badge, button, element, emptyState, fill } from "./dom.js";
import { requestForm } from "./form.js";

/**
 * A long level gets a wide card.
 * @param {string} src @param {string} alt
 */
export function thumbnail(src, alt) {
  const picture = element("img", { src, alt, loading: "lazy" });
  picture.onload = () => picture.classList.toggle("wide", picture.naturalWidth > 2.6 * picture.naturalHeight);
  return picture;
}

/** @param {Card} level */
async function removeWithUndo(level) {
  await ask("DELETE", changeUrl(level)).finally(tellOfChange);
  const undo = button("Undo", () => ask("POST", `/levels/${level.id}/restore`).then(tellOfChange).then(() => notice.remove()));
  const close = button("Close", () => notice.remove());
  const notice = announce(element("div", { class: "notice" }, element("p", {}, "The level is removed."), undo, close));
}

/** @param {Card} level */
function card(level) {
  const { id, verdict, is_favourite } = level, path = `/levels/${id}`;
  const mark = () => ask("PATCH", path, { is_favourite: !is_favourite }).then(tellOfChange);
  const facts = [level.game, verdict.difficulty !== null && `difficulty ${verdict.difficulty.toFixed(2)}`, level.kept && "kept"];
  return element("article", { class: "card" },
    element("a", { href: `#${level.pipeline}/levels/${id}` }, thumbnail(pictureUrl(level), "Open this level")),
    element("div", { class: "row" }, badge(verdict),
      button("★", mark, { class: "star push", "aria-label": "Favourite", "aria-pressed": is_favourite }),
      button("✕", () => removeWithUndo(level), { "aria-label": "Remove" })),
    element("small", { title: verdict.summary }, facts.filter(Boolean).join(" · ") || verdict.summary),
    verdict.reason && element("p", { class: "fault" }, verdict.reason),
    ...verdict.notes.map((note) => element("p", { class: "note" }, note)));
}

/** @param {Pipeline} pipeline @param {AbortSignal} signal */
export async function galleryRoom(pipeline, signal) {
  const { form, values } = requestForm(pipeline), path = `/pipelines/${pipeline.name}`;
  const stage = element("section", { class: "stage" }), grid = element("div", { class: "gallery" });
  /** @type {Map<string, HTMLElement>} A card that has not changed keeps its picture. */
  let shown = new Map();
  let asked = 0;

  async function refresh() {
    const turn = ++asked;
    /** @type {Card[]} */
    const levels = await ask("GET", `/levels?pipeline=${pipeline.name}`);
    if (turn !== asked) return;
    shown = new Map(levels.map((one) => [JSON.stringify(one), shown.get(JSON.stringify(one)) ?? card(one)]));
    fill(grid, ...shown.values());
    if (!levels.length) fill(stage, emptyState("No levels yet", "Say what you want on the left. Each level is played before it arrives here."));
    else if (!grid.parentNode) fill(stage, grid);
    steer.disabled = !levels.some((one) => one.is_favourite);
  }

  const next = () => work("Breeding from your favourites", `${path}/next-generation`, { n: values().n, seed: freshSeed() });
  const steer = button("Next generation", next, { key: "N" });
  form.append(button("Make levels", () => {}, { type: "submit", class: "primary", key: "G" }));
  form.onsubmit = (event) => {
    event.preventDefault();
    work("Making and playing levels", `${path}/levels`, { seed: freshSeed(), ...values() });
  };
  keepUp(refresh, signal);
  await refresh();
  const steering = [element("h2", {}, "Steer"), element("small", {}, "Star the levels that you like, and breed more from them."), steer];
  return [element("aside", {}, element("h2", {}, "Ask"), form, ...(pipeline.can_steer ? steering : [])), stage];
}
