// The page being edited. Each change is saved at once, and the station redoes the page from its original.
import { api, asSeen } from "../shared/api.js";

export class Draft {
  #history = [];
  #unsent = null;
  #saving = null;

  constructor(page, onChange) {
    this.page = page;
    this.recipe = page.recipe;
    this.onChange = onChange;
  }

  get busy() {
    return this.#saving !== null;
  }

  get canUndo() {
    return this.#history.length > 0;
  }

  change(changes) {
    this.#history.push(Object.fromEntries(Object.keys(changes).map((name) => [name, this.recipe[name]])));
    return this.#apply(changes);
  }

  undo() {
    if (this.canUndo) return this.#apply(this.#history.pop());
  }

  async saved() {
    await this.#saving?.catch(() => {});
  }

  #apply(changes) {
    this.recipe = { ...this.recipe, ...changes };
    this.#unsent = { ...this.#unsent, ...changes };
    this.#saving ??= this.#save();
    this.onChange();
    return this.#saving;
  }

  // Strokes that another screen has drawn meanwhile stay, also through what is unsent and what is undone.
  #adopt(name, sent) {
    const known = new Set(sent.map(({ points }) => `${points}`));
    const theirs = this.page.recipe[name].filter(({ points }) => !known.has(`${points}`));
    this.recipe = { ...this.recipe };
    for (const each of [this.recipe, this.#unsent, ...this.#history]) if (each?.[name]) each[name] = [...each[name], ...theirs];
  }

  // Changes made while the station works are merged into one request.
  async #save() {
    try {
      while (this.#unsent) {
        const body = this.#unsent;
        this.#unsent = null;
        const sent = this.recipe;
        this.page = await api("PATCH", asSeen(this.page), body);
        for (const name of ["erase", "marks"]) this.#adopt(name, sent[name]);
      }
    } catch (error) {
      this.recipe = this.page.recipe;
      throw error;
    } finally {
      this.#unsent = this.#saving = null;
      this.onChange();
    }
  }
}
