import { toast } from "./toast.js";

// Returns a function to call with each status. It tells of each new notice once, and of none from before.
export function noticeWatcher(onNotice) {
  let seen;
  return ({ notices }) => {
    for (const { serial, kind, text } of notices) {
      if (seen === undefined || serial <= seen) continue;
      onNotice(kind);
      if (kind !== "captured") toast(text, { problem: kind === "problem" });
    }
    seen = notices.at(-1)?.serial ?? 0;
  };
}
