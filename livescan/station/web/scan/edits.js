// The changes that the list and the review make to a page, each under the name by which the user is told of it.
import { api, asSeen } from "../shared/api.js";
import { change, waiting, whenSaved } from "../shared/changes.js";
import { t } from "../shared/language.js";
import { toast } from "../shared/toast.js";

const named = ({ id, number }, words) => ({ label: t(words.replace("{n}", number)), page: id });
const patch = (page, path, body) => change("PATCH", path, { body, ...named(page, "the change to page {n}") });

export const turn = (page) => patch(page, `pages/${page.id}`, { turn: 1 });
export const setMode = (page, mode) => patch(page, `pages/${page.id}`, { mode });
export const accept = (page) => patch(page, asSeen(page), { checked: true });
export const addOthers = (page) => change("POST", `pages/${page.id}/others`, named(page, "the change to page {n}"));
export const restore = (id) => change("POST", `pages/${id}/restore`, { label: t("bringing back a page") });

export const isChanging = ({ id }) => waiting().some(({ page }) => page === id);
export const isSettling = ({ id }) => waiting().some(({ page, method, body }) => page === id && (method === "DELETE" || body?.checked));

export function upload(file, replaced) {
  const query = new URLSearchParams({ name: file.name, ...(replaced && { replace: replaced.id }) });
  return change("POST", `uploads?${query}`, { file, label: file.name, page: replaced?.id });
}

export async function remove(pages) {
  const results = await Promise.all(pages.map((page) => change("DELETE", `pages/${page.id}`, named(page, "deleting page {n}"))));
  const gone = pages.filter((_, index) => results[index]);
  const words = gone.length > 1 ? t("{pages} deleted", { pages: t(`${gone.length} pages`) }) : `Page ${gone[0]?.number} deleted`;
  if (gone.length) toast(words, { action: { label: "Undo", run: () => gone.toReversed().forEach(({ id }) => restore(id)) } });
}

// These two mean the present moment, so they never wait in the queue.
export async function retake({ id, number }) {
  await api("POST", `pages/${id}/retake`);
  toast(`Page ${number} retaken`);
}

export async function undo() {
  await whenSaved();
  await api("POST", "undo");
}
