import { toast } from "./toast.js";

const KEEP = { document: "Keep the blank page", undone: "Keep its picture" };
const PROBLEMS = ["problem", "undelivered", "slower", "gap"];

// Returns a function to call with each status. It tells of each new notice once, and of none from before but a loss.
// `restore` brings back a page that was set aside as a repeat, on a screen that may do so.
export function noticeWatcher(onNotice, restore) {
  let seen;
  return ({ notices }) => {
    for (const { serial, kind, text, set_aside: setAside } of notices) {
      if (seen === undefined ? kind !== "gap" : serial <= seen) continue;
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
