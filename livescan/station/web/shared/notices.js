import { api } from "./api.js";
import { t } from "./language.js";
import { toast } from "./toast.js";

const KEEP = { document: "Keep the blank page", undone: "Keep its picture" };
const PROBLEMS = ["problem", "undelivered", "slower", "gap"];
const START_NOTICE_S = 30;

export const reopen = (scan) => api("POST", `scans/${encodeURIComponent(scan)}/open`);

// What the station found at its start is told once in each tab, however late that connects.
function tellOfTheStart({ serial, text, scan }) {
  const key = `livescan-told-${serial}`;
  if (sessionStorage.getItem(key)) return;
  sessionStorage.setItem(key, "yes");
  toast(text, { seconds: START_NOTICE_S, action: scan ? { label: t("Reopen it"), run: () => reopen(scan) } : undefined });
}

// Returns a function to call with each status. It tells of each new notice once, and of none from before but a loss.
// `restore` brings back a page that was set aside as a repeat, on a screen that may do so.
export function noticeWatcher(onNotice, restore) {
  let seen;
  return ({ notices }) => {
    notices.filter(({ kind }) => kind === "start").forEach(tellOfTheStart);
    for (const { serial, kind, text, set_aside: setAside } of notices) {
      if (kind === "start" || (seen === undefined ? kind !== "gap" : serial <= seen)) continue;
      onNotice(kind);
      const keepBoth = async () => {
        for (const id of setAside.toReversed()) await restore(id);
      };
      const action = restore && setAside.length ? { label: KEEP[kind] ?? "Keep both", run: keepBoth } : undefined;
      if (kind !== "captured") toast(text, { problem: PROBLEMS.includes(kind), action });
    }
    seen = notices.at(-1)?.serial ?? 0;
  };
}
