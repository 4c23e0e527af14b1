// Building the page. Text only ever becomes text nodes, so no name can become markup.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, unknown>} own  attributes, and handlers such as onclick
 * @param {(Node | string | null | false)[]} children
 */
export function element(tag, own = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(own)) {
    if (typeof value === "function") Object.assign(made, { [name]: value });
    else if (name.startsWith("aria-")) made.setAttribute(name, String(value));
    else if (value != null && value !== false) made.setAttribute(name, String(value));
  }
  fill(made, ...children);
  return made;
}

/** @param {Element} parent @param {(Node | string | null | false)[]} children */
export function fill(parent, ...children) {
  parent.replaceChildren(...children.flatMap((one) => (one ? [one] : [])));
}

/**
 * A `key` presses it, while it is on the page.
 * @param {string} text @param {() => unknown} onclick @param {Record<string, unknown>} own
 */
export function button(text, onclick, { key, ...own } = {}) {
  const hint = typeof key === "string" && element("kbd", { "aria-hidden": true }, key);
  return element("button", { type: "button", onclick, "data-key": key, ...own }, text, hint);
}

/** @param {KeyboardEvent} event */
export function pressShortcut(event) {
  const isTyping = event.target instanceof Element && event.target.matches("input:not([type=range]), select");
  if (isTyping || event.defaultPrevented || event.altKey) return;
  let key = event.key.length === 1 ? event.key.toUpperCase() : event.key.replace("Escape", "Esc");
  if (event.ctrlKey || event.metaKey) {
    if (key !== "Z" && key !== "Y") return;
    key = event.shiftKey ? "Y" : key;
  }
  const found = [...document.querySelectorAll("button")].find((one) => one.dataset.key === key);
  if (found) event.preventDefault();
  if (!event.repeat || "ZY+-".includes(key)) found?.click();
}

/** @param {string} name @param {HTMLElement} input @param {string} help */
export function labelled(name, input, help = "") {
  input.setAttribute("aria-label", name);
  return element("label", {}, element("span", {}, name), input, help && element("small", {}, help));
}

/** @param {string} title @param {(Node | string | false)[]} more */
export function emptyState(title, ...more) {
  return element("div", { class: "empty" }, element("strong", {}, title), ...more);
}

/** @param {Verdict} verdict */
export function badge({ ok }) {
  const [kind, text] = ok === null ? ["", "Not played"] : ok ? ["good", "Passes"] : ["bad", "Fails"];
  return element("span", { class: `badge ${kind}` }, text);
}

/** @param {HTMLElement} notice */
export function announce(notice) {
  document.getElementById("notices")?.append(notice);
  return notice;
}

/** @param {unknown} error */
export function complain(error) {
  document.querySelector(".notice[role=alert]")?.remove();
  const text = element("p", { class: "fault" }, error instanceof Error ? error.message : String(error));
  const close = button("Close", () => notice.remove());
  const notice = announce(element("div", { class: "notice", role: "alert" }, text, close));
}
