// Photos and videos, dropped, pasted or picked.
import { api } from "../shared/api.js";
import { byId, counted } from "../shared/dom.js";
import { toast } from "../shared/toast.js";

const byName = new Intl.Collator(undefined, { numeric: true });

async function upload(files) {
  files.sort((a, b) => byName.compare(a.name, b.name));
  let added = 0;
  for (const [index, file] of files.entries()) {
    const notice = toast(`Scanning ${file.name} (${index + 1} of ${files.length})…`, { seconds: 86400 });
    try {
      const pages = await api("POST", `uploads?name=${encodeURIComponent(file.name)}`, file);
      if (pages.length === 0) toast(`No page was found in ${file.name}.`, { problem: true });
      added += pages.length;
    } catch (error) {
      toast(error.message.includes(file.name) ? error.message : `${file.name}: ${error.message}`, { problem: true });
    }
    notice.remove();
  }
  if (added) toast(`Added ${counted(added, "page")}`);
}

export function acceptFiles() {
  const picker = byId("files");
  byId("add-files").onclick = () => picker.click();
  picker.onchange = () => {
    upload([...picker.files]);
    picker.value = "";
  };
  addEventListener("paste", (event) => upload([...event.clipboardData.files]));
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    byId("drop").hidden = false;
  });
  addEventListener("dragleave", () => (byId("drop").hidden = true));
  addEventListener("drop", (event) => {
    event.preventDefault();
    byId("drop").hidden = true;
    upload([...event.dataTransfer.files]);
  });
}
