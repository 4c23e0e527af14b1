// The form of a pipeline's request.
import { element, labelled } from "./dom.js";

const FIRST = ["size", "mix", "pigs", "target", "difficulty", "n"];

/** @param {FormField} field */
function inputOf({ name, kind, example, least, most }) {
  const type = kind === "boolean" ? "checkbox" : kind === "text" ? "text" : "number";
  const range = least !== null && most !== null && most <= 1 ? `${least} to ${most}` : example;
  const step = kind === "integer" ? 1 : "any";
  return element("input", { name, type, step, min: least, max: most, placeholder: range, value: name === "n" && 4 });
}

/**
 * Its values are remembered for the pipeline, and an empty field leaves the choice to the model.
 * @param {Pipeline} pipeline @param {string[]} leftOut
 */
export function requestForm(pipeline, leftOut = []) {
  const fields = pipeline.form.filter(({ name }) => !leftOut.includes(name));
  const inputs = new Map(fields.map((one) => [one, inputOf(one)]));
  const games = element("select", { name: "game" }, ...pipeline.games.map((one) => new Option(one ?? "Outlines only", one ?? "")));
  /** @param {FormField} field */
  const shown = (field) => {
    const name = field.name === "n" ? "how many" : field.name.replaceAll("_", " ");
    return labelled(name, inputs.get(field) ?? games, field.name === "n" ? "" : field.help);
  };
  const first = FIRST.flatMap((name) => fields.filter((one) => one.name === name));
  const rest = element("div", { class: "stack" }, ...fields.filter((one) => !first.includes(one)).map(shown));
  const more = rest.childElementCount > 0 && element("details", {}, element("summary", {}, "More"), rest);
  const form = element("form", {}, pipeline.games.some(Boolean) && labelled("game", games), ...first.map(shown), more);
  for (const input of [games, ...inputs.values()].filter((one) => one.type !== "checkbox")) {
    const key = `${pipeline.name} ${input.name}`, former = sessionStorage.getItem(key);
    if (former !== null && (input !== games || pipeline.games.includes(former || null))) input.value = former;
    input.addEventListener("change", () => sessionStorage.setItem(key, input.value));
  }

  function values() {
    /** @type {Record<string, unknown>} */
    const given = games.value ? { game: games.value } : {};
    for (const { name, type, value, checked } of inputs.values()) {
      if (type === "checkbox" ? checked : value.trim()) given[name] = type === "checkbox" || (type === "number" ? Number(value) : value.trim());
    }
    return given;
  }
  return { form, values };
}
