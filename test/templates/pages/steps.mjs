const { COLORS } = await import(import.meta.resolve("./colors.mjs"));

window.calls = [];

// Like the specification's examples, it never tells its step, and needs the clock to run while it loads.
export default class Steps extends HTMLElement {
  async load(params) {
    calls.push(["load", params]);
    if (params.data.name === "poison") throw new Error("cannot load poison");
    await new Promise((resolve) => requestAnimationFrame(resolve));
    this.style.cssText = "position: absolute; inset: 0";
  }

  async playAction(params) {
    calls.push(["play", params]);
    this.step = params.goto ?? (this.step ?? -1) + params.delta;
    this.style.background = COLORS[this.step] ?? "none";
    await this.animate({ opacity: [0, 1] }, params.skipAnimation ? 0 : 200).finished;
  }

  async stopAction(params) {
    calls.push(["stop", params]);
    this.step = undefined;
    this.style.background = "none";
  }

  async updateAction(params) {
    calls.push(["update", params]);
  }

  async customAction({ id, payload }) {
    return id === "echo" ? { statusCode: 200, result: payload } : { statusCode: 409, statusMessage: "not now" };
  }

  async dispose() {
    await fetch(`${calls[0][1].data.farewell}`, { mode: "no-cors" });
  }
}

// Some graphics register themselves, though the tag is the renderer's to choose.
customElements.define("steps-graphic", Steps);
