// Asking the server, and following its long work.
import { announce, button, element } from "./dom.js";

const MOST_JOBS = 3; // each holds one of the browser's six connections
const followed = new Set(); // the ids of jobs
const CHANGES = "changes", teller = new BroadcastChannel(CHANGES);

export const tellOfChange = () => teller.postMessage(null);

/**
 * Call `refresh` when any tab has changed a level, and when the designer comes back to this one.
 * @param {() => unknown} refresh @param {AbortSignal} signal
 */
export function keepUp(refresh, signal) {
  if (signal.aborted) return;
  const listener = new BroadcastChannel(CHANGES);
  listener.onmessage = refresh;
  addEventListener("focus", refresh, { signal });
  signal.addEventListener("abort", () => listener.close());
}

/**
 * The address of a change, which is refused if the level is no longer as this tab shows it.
 * @param {Card} level
 */
export const changeUrl = ({ id, state }, tail = "") => `/levels/${id}${tail}?builds_on=${state}`;

/** @param {string} method @param {string} path @param {unknown} [body] @returns {Promise<any>} */
export async function ask(method, path, body) {
  const sent = body instanceof Blob ? { body } : { body: JSON.stringify(body), headers: { "Content-Type": "application/json" } };
  const answer = await fetch(`api${path}`, { method, ...sent }).catch(() => {
    throw new Error("The workbench does not answer. Start it again with: levelsmith workbench");
  });
  const value = await answer.json().catch(() => null);
  if (!answer.ok) throw new Error(value?.detail ?? `The server failed with ${answer.status}; its terminal says why.`);
  return value;
}

/**
 * Start a job, and show its progress until it ends. Gives whether it was done.
 * @param {string} title @param {string} path @param {unknown} body @param {(job: Job) => unknown} observe
 * @returns {Promise<boolean>}
 */
export async function work(title, path, body, observe = () => {}) {
  document.querySelector(".notice[role=alert]")?.remove();
  if (document.querySelectorAll(".notice[role=status]").length >= MOST_JOBS) throw new Error("Wait for one of these to end, or cancel it.");
  const { id } = await ask("POST", path, body);
  sessionStorage.setItem(id, title);
  return follow(id, observe);
}

/** Show the progress of the jobs that were running before the page was loaded. */
export async function followRunningJobs() {
  /** @type {Job[]} */
  const jobs = await ask("GET", "/jobs");
  const running = jobs.filter(({ id, state }) => state === "running" && !followed.has(id));
  await Promise.all(running.slice(0, MOST_JOBS).map(({ id }) => follow(id)));
}

/** @param {string} id @param {(job: Job) => unknown} observe @returns {Promise<boolean>} */
function follow(id, observe = () => {}) {
  const title = sessionStorage.getItem(id) ?? "At work";
  let made = 0;
  followed.add(id);
  const text = element("p", {}, title), bar = element("progress");
  const cancel = button("Cancel", () => ask("DELETE", `/jobs/${id}`));
  const notice = announce(element("div", { class: "notice", role: "status" }, text, cancel, bar));
  const events = new EventSource(`api/jobs/${id}/events`);
  return new Promise((resolve, reject) => {
    events.onerror = () => reject(new Error("The workbench has stopped. What it had made is saved."));
    events.onmessage = ({ data }) => {
      const job = /** @type {Job} */ (JSON.parse(data));
      text.textContent = [title, job.total > 1 && `${job.done} of ${job.total}`, job.note].filter(Boolean).join(" · ");
      if (job.done) bar.value = job.done / job.total;
      observe(job);
      if (job.made.length > made) tellOfChange();
      made = job.made.length;
      if (job.state === "failed") reject(new Error(job.note));
      else if (job.state !== "running") resolve(job.state === "done");
    };
  }).finally(() => {
    events.close();
    notice.remove();
  });
}

export const freshSeed = () => Math.floor(Math.random() * 2 ** 31);

/** @param {Card} level */
export const pictureUrl = ({ id, revision }) => `api/levels/${id}/picture?revision=${revision}`;

/** @param {Card} level @param {string} name */
export function spriteUrl(level, name) {
  if (name === "picture") return pictureUrl(level);
  return `api/pipelines/${level.pipeline}/sprite?${new URLSearchParams(level.game ? { name, game: level.game } : { name })}`;
}
