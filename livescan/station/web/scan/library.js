// Starting a new scan, and finding, reopening and deleting earlier ones.
import { api, ApiError, showsScan } from "../shared/api.js";
import { waiting, whenSaved } from "../shared/changes.js";
import { byId, confirmed, html, icon, setLabel, setText } from "../shared/dom.js";
import { t } from "../shared/language.js";
import { chooseNone } from "./cards.js";

const TYPING_PAUSE_MS = 250;
const READING_PAUSE_MS = 1500;
let timer;

export async function switchScan(path) {
  await whenSaved();
  if (waiting().length) throw new ApiError("Files are still being scanned into this scan. Wait until they are done.", 409);
  await api("POST", path);
  showsScan(undefined);
  chooseNone();
  byId("library").close();
}

function tile(picture, title, detail, { path, current = false }) {
  const onclick = () => switchScan(path);
  const words = [html("strong", {}, title), html("small", { class: "muted", title: detail }, detail)];
  return html("li", {}, html("button", { class: "tile", onclick, "aria-current": current }, picture, ...words));
}

function earlierScan({ name, title, pages, modified_s, current, found }) {
  const path = `scans/${encodeURIComponent(name)}`;
  const cover = pages ? html("img", { class: "sheet", loading: "lazy", alt: "", src: `/api/${path}/thumbnail` }) : icon("page");
  const date = new Date(modified_s * 1000).toLocaleDateString(undefined, { day: "numeric", month: "short" });
  const count = t(`${pages} pages`);
  const node = tile(cover, title || name, found || `${count} · ${date}`, { path: `${path}/open`, current });
  const remove = async () => {
    const question = t("Delete {name} and its {pages} for good?", { name: title || name, pages: count });
    if (!(await confirmed(question, t("Delete"), t("Keep it")))) return;
    await api("DELETE", path);
    if (current) chooseNone();
    await showScans();
  };
  node.append(setLabel(html("button", { class: "quiet square", onclick: remove }, icon("trash")), "Delete scan {name}", { name }));
  return node;
}

async function showScans() {
  const query = byId("query").value.trim();
  const scans = await api("GET", `scans?q=${encodeURIComponent(query)}`);
  if (query !== byId("query").value.trim()) return;
  const unread = scans.reduce((sum, scan) => sum + scan.unread, 0);
  const shown = query ? scans.filter(({ found }) => found) : scans;
  const fresh = query ? [] : [tile(icon("add"), t("New scan"), t("Starts empty"), { path: "scans" })];
  const key = JSON.stringify([query, shown.map((scan) => ({ ...scan, unread: 0 }))]);
  if (byId("scans").dataset.shown !== key) byId("scans").replaceChildren(...fresh, ...shown.map(earlierScan));
  byId("scans").dataset.shown = key;
  setText(byId("searching"), unread ? t("Still reading {pages}…", { pages: t(`${unread} pages`) }) : shown.length ? "" : t("Nothing was found."));
  if (unread) searchIn(READING_PAUSE_MS);
}

function searchIn(milliseconds) {
  clearTimeout(timer);
  timer = setTimeout(() => byId("library").open && showScans(), milliseconds);
}

export async function openLibrary() {
  byId("query").value = "";
  byId("query").oninput = () => searchIn(TYPING_PAUSE_MS);
  await showScans();
  byId("library").showModal();
}
