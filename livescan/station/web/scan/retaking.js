// The retake of a page from far back in the pile. The camera is shown, and takes nothing by itself, until it is there.
import { api } from "../shared/api.js";
import { byId, setText } from "../shared/dom.js";
import { t } from "../shared/language.js";
import { retake } from "./edits.js";

const RENEW_MS = 3000;

export class Retaking {
  page;
  #renewing;
  #told = Promise.resolve();
  #home = byId("stage").parentNode;

  constructor(onChange) {
    this.onChange = onChange;
    byId("retake-cancel").onclick = () => this.end();
    byId("retake-now").onclick = async ({ currentTarget: shutter }) => {
      if (shutter.ariaDisabled === "true") return;
      const { page } = this;
      shutter.ariaDisabled = true;
      await retake(page).finally(() => (shutter.ariaDisabled = false));
      if (this.page === page) this.end();
    };
  }

  begin(page) {
    this.page = page;
    this.#pause("PUT");
    this.#renewing = setInterval(() => this.#pause("PUT"), RENEW_MS);
    setText(byId("retake-advice"), t(`Lay page ${page.number} under the camera, then press Capture.`));
    byId("retake-view").append(byId("stage"));
    this.onChange();
  }

  end() {
    if (!this.page) return;
    this.page = undefined;
    clearInterval(this.#renewing);
    this.#pause("DELETE");
    this.#home.prepend(byId("stage"));
    this.onChange();
  }

  // In order, or a late renewal would pause it again.
  #pause(method) {
    this.#told = this.#told.then(() => api(method, "pause")).catch(() => {});
  }
}
