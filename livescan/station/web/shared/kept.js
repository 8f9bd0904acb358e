// What the browser keeps of the changes that wait, so that they outlive the screen. If it has no room, this tab does.
const PREFIX = "livescan-change ";
const [unkept, files, writes] = [new Map(), new Map(), new Set()];
let database;

function storedNames() {
  try {
    return Object.keys(localStorage).filter((name) => name.startsWith(PREFIX));
  } catch {
    return [];
  }
}

export function keptChanges() {
  const stored = storedNames().map((name) => JSON.parse(localStorage.getItem(name))).filter((each) => each && !unkept.has(each.id));
  return [...stored, ...unkept.values()].sort((a, b) => (a.id < b.id ? -1 : 1));
}

export function keep(change) {
  try {
    localStorage.setItem(PREFIX + change.id, JSON.stringify(change));
    unkept.delete(change.id);
  } catch {
    unkept.set(change.id, change);
  }
}

export function forget({ id, fileName }) {
  unkept.delete(id);
  files.delete(id);
  if (storedNames().length) localStorage.removeItem(PREFIX + id);
  if (fileName !== undefined) withFiles("readwrite", (store) => store.delete(id)).catch(() => {});
}

async function withFiles(mode, use) {
  database ??= new Promise((resolve, reject) => {
    const opening = indexedDB.open("livescan");
    opening.onupgradeneeded = () => opening.result.createObjectStore("files");
    opening.onsuccess = () => resolve(opening.result);
    opening.onerror = reject;
  });
  const transaction = (await database).transaction("files", mode);
  const request = use(transaction.objectStore("files"));
  await new Promise((resolve, reject) => Object.assign(transaction, { oncomplete: resolve, onabort: reject }));
  return request.result;
}

export function keepFile(id, file) {
  files.set(id, { file, isStored: false });
  const stored = () => files.has(id) && (files.get(id).isStored = true);
  const write = withFiles("readwrite", (store) => store.put(file, id)).then(stored, () => {});
  writes.add(write);
  write.then(() => writes.delete(write));
}

export const keptFile = async (id) => files.get(id)?.file ?? withFiles("readonly", (store) => store.get(id)).catch(() => {});

// Goes to another screen once the files are safe.
export async function leaveFor(url) {
  await Promise.all(writes);
  location.href = url;
}

addEventListener("beforeunload", (event) => {
  const isOnlyHere = ({ id }) => unkept.has(id) || files.get(id)?.isStored === false;
  if (keptChanges().some(isOnlyHere)) event.preventDefault();
});
