// The one queue through which the owner's screens change the scan. Whichever of them is open works it off, in order.
// Files have a lane of their own, so that a name never waits for a video. The station makes a repeated change once.
import { api, ApiError, request, shownScan } from "./api.js";
import { forget, keep, keepFile, keptChanges, keptFile } from "./kept.js";

const RETRY_S = [1, 2, 4, 8];
const MOST_FILE_TRIES = 3; // while the station answers otherwise; then the next file has its turn
const ADOPT_MS = 5000; // what a closed tab has left
const [watchers, finishers, waiters] = [[], [], new Map()];
const lanes = [false, true].map((takesFiles) => ({ takesFiles, isRunning: false, wake: () => {} }));
let serial = 0;

const newId = () => [Date.now(), `${serial++}`.padStart(6, "0"), crypto.getRandomValues(new Uint32Array(1))[0]].join("-");
const find = (id) => keptChanges().find((each) => each.id === id);
export const isFile = ({ fileName }) => fileName !== undefined;

// Those that are still to be made. One that `hasFailed` waits for the user.
export const waiting = () => keptChanges().filter((each) => !each.hasFailed && each.scan === shownScan());
export const unsaved = (path) => Object.assign({}, ...waiting().filter((each) => each.path === path).map(({ body }) => body));
export const watchChanges = (watcher) => watchers.push(watcher);
// A change counts as waiting until `finish` has put its result on the screen.
export const afterEachChange = (finish) => finishers.push(finish);

function tell() {
  const changes = keptChanges();
  for (const [id, resolve] of waiters) {
    if (changes.some((each) => each.id === id && !each.hasFailed)) continue;
    waiters.delete(id);
    resolve(undefined);
  }
  for (const watcher of [...watchers]) watcher(changes);
}

function amend(id, fields) {
  const change = find(id);
  if (change) keep({ ...change, ...fields });
  tell();
}

// Resolves to { reply }, or to nothing if it has failed, which the user is shown. `label` names it for them.
// `merge` makes one body of this and the last change's, if that has the same path and has not been sent.
export function change(method, path, { body, file, label, page, merge }) {
  const last = waiting().findLast((each) => !isFile(each));
  if (merge && last?.method === method && last.path === path && !last.tries) {
    body = merge(last.body, body);
    forget(last);
  }
  const id = newId();
  if (file) keepFile(id, file);
  keep({ id, name: id, scan: shownScan(), method, path, body, label, page, fileName: file?.name, tries: 0 });
  const made = new Promise((resolve) => waiters.set(id, resolve));
  tell();
  run();
  return made;
}

export function retry(id) {
  amend(id, { hasFailed: false, strikes: 0 });
  for (const lane of lanes) lane.wake();
  run();
}

export function discard(change) {
  forget(change);
  tell();
  for (const lane of lanes) lane.wake();
}

// For what cannot wait in the queue but must come after it, such as a download.
export function whenSaved() {
  return new Promise((resolve, reject) => {
    const look = () => {
      const edits = waiting().filter((each) => !isFile(each));
      if (edits.length && !edits[0].trouble) return;
      watchers.splice(watchers.indexOf(look), 1);
      if (edits.length) reject(new ApiError("A change is not saved yet. Wait for it, or discard it.", 0));
      else resolve();
    };
    watchers.push(look);
    look();
  });
}

async function send(change) {
  const body = isFile(change) ? await keptFile(change.id) : change.body;
  if (isFile(change) && !body) throw new ApiError("The browser no longer has this file. Add it again.", 410);
  const reply = await api(change.method, change.path, body, { "Livescan-Scan": change.scan ?? "", "Livescan-Change": change.name });
  if (isFile(change) && reply.length === 0) throw new ApiError("No page was found in it.", 422);
  return reply;
}

// True if the lane may go on.
async function attempt(change) {
  amend(change.id, { tries: change.tries + 1 });
  try {
    const reply = await send(change);
    await Promise.allSettled(finishers.map((finish) => finish(change, reply)));
    waiters.get(change.id)?.({ reply });
    discard(change);
    return true;
  } catch (error) {
    const isRefused = error.status >= 400 && error.status < 500;
    const isItsFault = isFile(change) && (error.status > 0 || (await request("/healthz").catch(() => false)));
    const strikes = (find(change.id)?.strikes ?? 0) + Boolean(isItsFault);
    const hasFailed = isRefused || strikes >= MOST_FILE_TRIES;
    amend(change.id, { trouble: error.message, strikes, hasFailed, name: isRefused ? newId() : change.name });
    return hasFailed;
  }
}

async function work(lane) {
  lane.isRunning = true;
  for (;;) {
    const next = keptChanges().find((each) => !each.hasFailed && isFile(each) === lane.takesFiles);
    if (!next) break;
    if (await attempt(next)) continue;
    await new Promise((resolve) => setTimeout((lane.wake = resolve), 1000 * (RETRY_S[next.tries] ?? RETRY_S.at(-1))));
  }
  lane.isRunning = false;
}

function run() {
  for (const lane of lanes) if (!lane.isRunning) work(lane);
}

// Call it once the screen is ready for results.
export function startChanges() {
  addEventListener("storage", tell);
  setInterval(run, ADOPT_MS);
  tell();
  run();
}
