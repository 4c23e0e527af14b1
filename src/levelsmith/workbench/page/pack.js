// Making a pack along a curve, and replacing its levels.
import { ask, freshSeed, work } from "./api.js";
import { Curve } from "./curve.js";
import { button, element, emptyState, fill, labelled } from "./dom.js";
import { requestForm } from "./form.js";
import { thumbnail } from "./gallery.js";

/** @param {Pipeline} pipeline */
export async function packRoom(pipeline) {
  const { form, values } = requestForm(pipeline, ["n", "difficulty", "player_difficulty", "target", "raw", "seed"]);
  const curve = new Curve(), result = element("div", { class: "stack" }), former = element("select");
  const count = element("input", { type: "number", min: 1, max: 200, value: 8, required: true });
  /** @type {Pack[]} */
  let packs = [];
  let shown = "";

  /** @param {Pack} pack @param {Slot} slot */
  function card({ id, slots }, { number, asked, measured, seed, fault }) {
    const path = `/packs/${id}/levels/${number}`;
    const replace = () => {
      const difficulty = curve.asked.length === slots.length ? curve.asked[number - 1] : null;
      return work(`Replacing level ${number}`, `${path}/replace`, { difficulty }).then(() => refresh(id));
    };
    return element("article", { class: "card" },
      seed !== null && thumbnail(`api${path}/picture?seed=${seed}`, `Level ${number}`),
      element("div", { class: "row" }, element("strong", {}, String(number)), button("Replace", replace, { class: "push" })),
      element("small", {}, `asked ${asked?.toFixed(2)} · ${measured === null ? "not made" : `measured ${measured.toFixed(2)}`}`),
      fault && element("p", { class: "fault" }, fault));
  }

  /** @param {Pack | undefined} pack */
  function show(pack) {
    if (!pack) return fill(result, emptyState("No pack yet", "Drag the curve into shape, and make the pack."));
    if (pack.id !== shown || curve.asked.length !== pack.slots.length) curve.drawn = curve.asked = pack.slots.map((one) => one.asked ?? 0);
    [shown, curve.measured] = [pack.id, pack.slots.map((one) => one.measured)];
    [count.valueAsNumber, former.value] = [pack.slots.length, pack.id];
    curve.draw();
    const download = element("a", { class: "button push", href: `api/packs/${pack.id}/download`, download: "" }, "Download the pack");
    fill(result, element("div", { class: "row" }, former, download),
      element("div", { class: "gallery" }, ...pack.slots.map((one) => card(pack, one))));
  }

  /** @param {string} [id] */
  async function refresh(id) {
    packs = /** @type {Pack[]} */ (await ask("GET", "/packs")).filter((one) => one.pipeline === pipeline.name);
    fill(former, ...packs.map((one, at) => new Option(`Pack ${packs.length - at} · ${one.slots.length} levels of ${one.game ?? one.pipeline}`, one.id)));
    show(packs.find((one) => one.id === id) ?? packs[0]);
  }

  former.setAttribute("aria-label", "Pack");
  former.onchange = () => show(packs.find((one) => one.id === former.value));
  count.oninput = () => count.checkValidity() && curve.stretch(count.valueAsNumber);
  form.prepend(labelled("how many", count));
  form.append(button("Make the pack", () => {}, { type: "submit", class: "primary", key: "G" }));
  form.onsubmit = (event) => {
    event.preventDefault();
    const order = { curve: curve.asked, request: values(), seed: freshSeed() };
    work("Making the pack", `/pipelines/${pipeline.name}/packs`, order, ({ made }) => made.length && refresh(made[0]));
  };
  curve.stretch(count.valueAsNumber);
  await refresh();
  const hint = element("small", {}, "Drag to shape the difficulty, level by level. Green rings are what was measured.");
  return [element("aside", {}, element("h2", {}, "Pack"), form), element("section", { class: "stage" }, curve.picture, hint, result)];
}
