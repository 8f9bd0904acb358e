// The download dialog, and the choices about searchable text that the station remembers.
import { api, download } from "../shared/api.js";
import { whenSaved } from "../shared/changes.js";
import { choose, offer } from "../shared/choices.js";
import { byId, setText } from "../shared/dom.js";
import { t } from "../shared/language.js";

let shown = {};
let changing = Promise.resolve();

function nameOf(code) {
  try {
    return new Intl.DisplayNames([document.documentElement.lang], { type: "language" }).of({ chi_sim: "zh-Hans", chi_tra: "zh-Hant" }[code] ?? code);
  } catch {
    return code;
  }
}

export function showText(text) {
  if (text.ocr !== shown.ocr) byId("ocr").checked = text.ocr;
  if (text.language !== shown.language) choose(byId("language"), text.language);
  shown = text;
}

function change(changes) {
  const undo = (error) => {
    byId("ocr").checked = shown.ocr;
    choose(byId("language"), shown.language);
    throw error;
  };
  changing = api("PATCH", "text", changes).catch(undo);
}

export async function offerSaving() {
  const hasDecimalComma = (0.5).toLocaleString().includes(",");
  const paths = {
    documents: "/api/documents.zip",
    small: "/api/export.pdf?size=small",
    csv: `/api/export.csv${hasDecimalComma ? "?decimal_comma=1" : ""}`,
  };
  byId("open-download").onclick = () => byId("download").showModal();
  byId("ocr").onchange = ({ target }) => change({ ocr: target.checked });
  byId("language").onchange = ({ target }) => change({ language: target.value });
  byId("format").onchange = ({ target }) => (byId("ocr").closest("label").hidden = !["pdf", "small", "documents"].includes(target.value));
  byId("save").onclick = async () => {
    byId("download").close();
    await changing.catch(() => null);
    await whenSaved();
    return download(paths[byId("format").value] ?? `/api/export.${byId("format").value}`);
  };
  const codes = await api("GET", "languages");
  const languages = codes.map((code) => [code, nameOf(code)]).sort((a, b) => a[1].localeCompare(b[1]));
  byId("language").replaceChildren();
  offer(byId("language"), Object.fromEntries(languages));
  if (shown.language) choose(byId("language"), shown.language);
  byId("language").closest("label").hidden = codes.length === 0;
  if (codes.length === 0) setText(byId("about-ocr"), `${t("First install it on the station:")} pip install ".[ocr]"`);
}
