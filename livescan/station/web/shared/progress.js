// The true state of the queue of changes: the files that are still to come, and each change that is not saved.
import { discard, isFile, retry, watchChanges } from "./changes.js";
import { html, icon, setLabel } from "./dom.js";
import { t } from "./language.js";

export function savingState(changes) {
  const edits = changes.filter((each) => !isFile(each));
  return edits.some(({ trouble }) => trouble) ? "Not saved" : edits.length ? "Saving…" : "Saved";
}

function troubleRow(change) {
  const { label, trouble, hasFailed } = change;
  const cause = `${t(trouble)} ${hasFailed ? "" : t("Trying again…")}`;
  const words = html("p", {}, html("strong", { dir: "auto" }, t("Not saved: {what}", { what: label })), html("span", { dir: "auto" }, cause));
  const again = html("button", { onclick: () => retry(change.id), "aria-label": t("Retry {what}", { what: label }) }, t("Retry"));
  const drop = setLabel(html("button", { class: "quiet square", onclick: () => discard(change) }, icon("close")), "Discard {what}", { what: label });
  return html("li", { class: "row" }, words, again, drop);
}

// Every element of the class `changes` shows it.
export function showProgress() {
  const places = [...document.querySelectorAll(".changes")].map((node) => {
    node.append(html("p", { class: "muted", role: "status" }), html("ul", { "aria-live": "assertive" }));
    return node.children;
  });
  let shown;
  watchChanges((changes) => {
    const files = changes.filter((each) => isFile(each) && !each.hasFailed);
    const progress = files.length ? t("Scanning {name}… Files left: {count}", { name: files[0].fileName, count: files.length }) : "";
    const troubled = changes.filter(({ trouble }) => trouble);
    const key = JSON.stringify(troubled.map(({ id, trouble, hasFailed }) => [id, trouble, hasFailed]));
    for (const [line, list] of places) {
      if (line.textContent !== progress) line.textContent = progress;
      if (key === shown) continue;
      const all = html("button", { onclick: () => troubled.forEach(({ id }) => retry(id)) }, t("Retry all"));
      list.replaceChildren(...(troubled.length > 1 ? [html("li", { class: "row" }, all)] : []), ...troubled.map(troubleRow));
    }
    shown = key;
  });
}
