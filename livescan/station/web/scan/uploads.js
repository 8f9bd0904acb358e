// Photos and videos, dropped, pasted or picked.
import { byId } from "../shared/dom.js";
import { t } from "../shared/language.js";
import { toast } from "../shared/toast.js";
import { upload } from "./edits.js";

const byName = new Intl.Collator(undefined, { numeric: true });

async function add(files) {
  const results = await Promise.all([...files].sort((a, b) => byName.compare(a.name, b.name)).map((file) => upload(file)));
  const added = results.flatMap((result) => result?.reply ?? []).length;
  if (added) toast(t("Added {pages}", { pages: t(`${added} pages`) }));
}

export function acceptFiles() {
  const picker = byId("files");
  byId("add-files").onclick = () => picker.click();
  picker.onchange = () => {
    add(picker.files);
    picker.value = "";
  };
  addEventListener("paste", (event) => add(event.clipboardData.files));
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    byId("drop").hidden = false;
  });
  addEventListener("dragleave", () => (byId("drop").hidden = true));
  addEventListener("drop", (event) => {
    event.preventDefault();
    byId("drop").hidden = true;
    add(event.dataTransfer.files);
  });
}
