// The buttons below the panels: the player and the tools.

import { button, element, setText } from "./helpers.js";

/** @import { Link } from "./link.js" */
/** @import { View } from "./view.js" */

// Jupyter drops a message of over 10 MB without a word, so a file travels in pieces.
const PIECE = 2 ** 20;
const LARGEST_FILE = 2 ** 30;
const SPEEDS = [1, 3, 10, 30, 100, 1000];
/** @type {[string, string, number][]} */
const ZOOMS = [["in", "+", 2], ["out", "−", 0.5], ["fit", "Fit", 0]];

export class Player {
  /** @param {Link} link @param {HTMLElement} parent */
  constructor(link, parent) {
    this.link = link;
    this.node = element("div", "lk-bar", parent);
    const step = (by) => () => {
      this.stop();
      link.ask({ type: "step", by });
    };
    button(this.node, "rewind", "Rewind", "Go to the first step", step(null));
    button(this.node, "back", "Back", "One step back", step(-1));
    this.toggle = button(this.node, "play", "Play", "Play or pause", () =>
      this.run ? this.stop() : this.play(),
    );
    button(this.node, "step", "Step", "One step on", step(1));
    this.speed = element("select", "lk-button lk-speed", this.node);
    this.speed.setAttribute("aria-label", "Speed of play");
    for (const rate of SPEEDS) this.speed.add(new Option(`${rate} a second`, `${rate}`));
  }

  update(speed) {
    this.node.hidden = !speed;
    if (!speed) this.stop();
    else if (speed !== this.usual) this.speed.value = this.usual = speed;
  }

  async play() {
    const run = (this.run = {});
    setText(this.toggle, "Pause");
    for (let first = true; this.run === run; first = false) {
      const by = Math.ceil(Number(this.speed.value) / 30);
      const pause = new Promise((resolve) => setTimeout(resolve, (1000 * by) / Number(this.speed.value)));
      const more = await this.link.ask({ type: "step", by, again: first });
      if (!more && this.run === run) this.stop();
      await pause;
    }
  }

  stop() {
    this.run = null;
    setText(this.toggle, "Play");
  }
}

export class Tools {
  /** @param {View} view @param {HTMLElement} parent */
  constructor(view, parent) {
    const link = (this.link = view.link);
    this.view = view;
    const bar = element("div", "lk-bar", parent);
    this.files = element("span", "lk-group", bar);
    const input = element("input", "lk-file", this.files);
    Object.assign(input, { type: "file", hidden: true });
    input.setAttribute("aria-label", "A picture to upload");
    input.onchange = () => {
      const file = input.files[0];
      input.value = ""; // or the same file could not be chosen twice
      if (file) this.upload(file);
    };
    this.chooser = button(this.files, "upload", "Upload", "Open your own picture", () => input.click());
    const path = element("input", "lk-path", this.files);
    path.placeholder = "or type a path";
    path.setAttribute("aria-label", "Path of a picture; Enter opens it");
    path.onkeydown = (event) => {
      if (event.key === "Enter" && !event.shiftKey) link.ask({ type: "open", path: path.value });
    };
    this.zooms = element("span", "lk-group", bar);
    const hint = "Or click a picture and turn the wheel; drag to pan";
    for (const [name, text, factor] of ZOOMS) {
      const node = button(this.zooms, `zoom-${name}`, text, hint, () => view.zoom(factor));
      node.setAttribute("aria-label", factor ? `Zoom ${name}` : "Fit");
    }
    const order = (type) => () => link.ask({ type });
    button(bar, "reset", "Reset", "Put the controls back", order("reset"));
    button(bar, "save", "Save", "Write the result to a new file in labkit-results", order("save"));
    const picture = "Keep this state as a picture below the explorer, for a report";
    button(bar, "snapshot", "Picture to notebook", picture, order("snapshot"));
    const fold = button(bar, "show-code", "Code", "The lines that give this result", () => {
      this.code.hidden = !this.code.hidden;
      fold.setAttribute("aria-expanded", `${!this.code.hidden}`);
    });
    fold.setAttribute("aria-expanded", "false");
    this.code = element("pre", "lk-code", parent);
    this.code.hidden = true;
  }

  /** @param {import("./scene").Scene} scene @param {boolean} hasPictures */
  update(scene, hasPictures) {
    this.files.hidden = !scene.files;
    this.zooms.hidden = !hasPictures;
    setText(this.code, scene.code);
  }

  async upload(file) {
    const { name, size } = file;
    if (size > LARGEST_FILE) return this.view.fail(`${name} is over 1 GB: type its path instead.`);
    this.chooser.disabled = true;
    try {
      for (let at = 0; at === 0 || at < size; at += PIECE) {
        setText(this.chooser, `${Math.round((100 * at) / (size || 1))} %`);
        const piece = await file.slice(at, at + PIECE).arrayBuffer();
        const event = { type: "upload", name, at, size };
        if (!(await this.link.ask(event, false, size ? piece : null))) break;
      }
    } catch {
      this.view.fail(`The browser could not read ${name}: copy it to another folder and try again.`);
    } finally {
      setText(this.chooser, "Upload");
      this.chooser.disabled = false;
    }
  }
}
