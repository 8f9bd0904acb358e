import { api } from "./api.js";
import { html } from "./dom.js";
import { t } from "./language.js";
import { toast } from "./toast.js";

// Opens a dialog on the QR code and address of a link, or on its note about `--host` if there is none.
export async function share(dialog, name) {
  const link = (await api("GET", "links"))[name];
  dialog.querySelector(".unshared").hidden = link !== null;
  dialog.querySelector(".shared").hidden = link === null;
  if (link) {
    const address = html("input", { type: "text", readonly: "", value: link.url, "aria-label": t("Link") });
    const copy = () => {
      address.select();
      // navigator.clipboard does not exist over plain HTTP.
      if (document.execCommand("copy")) toast("Link copied");
    };
    dialog.querySelector(".share").replaceChildren(
      html("img", { class: "qr", src: link.qr, alt: t("QR code of the link") }),
      html("div", { class: "row" }, address, html("button", { onclick: copy }, t("Copy"))),
    );
  }
  dialog.showModal();
}
