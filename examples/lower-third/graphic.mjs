// Only transforms are animated, so no text is painted again while it moves, and nothing at all while it stands.
const STYLE = `
  .strap {
    --ease: cubic-bezier(0.16, 1, 0.3, 1);
    position: absolute; left: 7.5em; bottom: 8.75em;
    display: flex; flex-direction: column; align-items: flex-start;
    font: calc(100vw / 120) / 1 "Noto Sans Display", "Noto Sans", sans-serif;
    white-space: nowrap;
    filter: drop-shadow(0 0.375em 0.625em rgb(0 0 0 / 0.45));
  }
  .plates { position: relative; display: flex; flex-direction: column; align-items: flex-start; padding-left: 0.75em; }
  .bar {
    position: absolute; inset: 0 auto 0 0; width: 0.75em; z-index: 1;
    background: var(--accent);
    transform: scaleY(0); transform-origin: bottom;
    transition: transform 0.2s ease-in 0.3s;
  }
  .row { overflow: hidden; }
  .row[hidden] { display: none; }
  .plate {
    position: relative; display: flex; align-items: center; overflow: hidden; padding: 0 2.25em 0 1.75em;
    transform: translateX(-101%);
    transition: transform 0.35s cubic-bezier(0.7, 0, 0.84, 0);
  }
  .plate span { position: relative; font-size: calc(var(--size) * var(--fit, 1)); }
  .label .plate { --size: 1.375em; height: 2.5em; padding: 0 2em 0 2.5em; background: var(--accent); color: #0b1631; transform: translateY(101%); }
  .label span { font-weight: bold; letter-spacing: 0.12em; text-transform: uppercase; }
  .name .plate { --size: 3.625em; height: 5.75em; background: linear-gradient(#fff, #e9edf4); color: #0b1631; }
  .name span { font-weight: bold; letter-spacing: -0.015em; }
  .title .plate { --size: 2em; height: 3.5em; background: rgb(11 22 49 / 0.94); color: #fff; box-shadow: inset 0 0 0 1px rgb(255 255 255 / 0.16); }
  .sweep { position: absolute; inset: 0; background: var(--accent); transform: translateX(-101%); }

  .in .bar { transform: none; transition: transform 0.35s var(--ease); }
  .in .row .plate { transform: none; transition: transform 0.7s var(--ease) 0.12s; }
  .in .title .plate { transition-delay: 0.26s; }
  .in .label .plate { transition-duration: 0.5s; transition-delay: 0.45s; }
`;

const MARKUP = `
  <div class="strap">
    <div class="row label"><div class="plate"><span dir="auto"></span></div></div>
    <div class="plates">
      <div class="bar"></div>
      <div class="row name"><div class="plate"><div class="sweep"></div><span dir="auto"></span></div></div>
      <div class="row title"><div class="plate"><span dir="auto"></span></div></div>
    </div>
  </div>`;

/** The widest that text may be, as a share of the picture: the strap then ends at the title-safe margin. */
const WIDEST = 0.83;

export default class LowerThird extends HTMLElement {
  #root = this.attachShadow({ mode: "open" });
  #strap;
  #data = {};
  #playing = false;
  #turn = 0;
  #timer;

  async load({ data }) {
    this.#root.innerHTML = `<style>${STYLE}</style>${MARKUP}`;
    this.#strap = this.#root.querySelector(".strap");
    this.#data = { ...data };
    this.#write();
  }

  async playAction({ goto, delta = 1, skipAnimation }) {
    const step = goto ?? (this.#playing ? 0 : -1) + delta;
    this.#playing = step === 0;
    await this.#move(this.#playing, skipAnimation);
    return { statusCode: 200, currentStep: this.#playing ? 0 : undefined };
  }

  async stopAction({ skipAnimation }) {
    this.#playing = false;
    await this.#move(false, skipAnimation);
  }

  async updateAction({ data, skipAnimation }) {
    const before = JSON.stringify(this.#data);
    Object.assign(this.#data, data);
    if (JSON.stringify(this.#data) !== before) await this.#change(0, skipAnimation);
  }

  async customAction({ id }) {
    if (id !== "highlight") return { statusCode: 400, statusMessage: `there is no action "${id}"` };
    const transform = ["translateX(-101%)", "none", "translateX(101%)"];
    await this.#root.querySelector(".sweep").animate({ transform, easing: "ease-in-out" }, 900).finished;
  }

  async dispose() {
    clearTimeout(this.#timer);
    this.#root.replaceChildren();
  }

  get #captions() {
    return [this.#data, ...(this.#data.more ?? [])];
  }

  #write() {
    const caption = this.#captions[this.#turn];
    this.#strap.style.setProperty("--accent", this.#data.accent || "#ffb81c");
    for (const field of ["label", "name", "title"]) {
      const row = this.#root.querySelector(`.${field}`);
      const text = row.querySelector("span");
      text.textContent = caption[field] ?? "";
      row.hidden = text.textContent === "";
      text.style.setProperty("--fit", 1);
      text.style.setProperty("--fit", Math.min(1, (innerWidth * WIDEST) / text.offsetWidth));
    }
  }

  /** Text never changes in view: the strap goes out, and comes back with the new caption. */
  async #change(turn, skipAnimation) {
    this.#turn = turn % this.#captions.length;
    await this.#move(false, skipAnimation);
    this.#write();
    if (this.#playing) await this.#move(true, skipAnimation);
  }

  async #move(isIn, skipAnimation) {
    clearTimeout(this.#timer);
    if (isIn && this.#captions.length > 1) {
      this.#timer = setTimeout(() => this.#change(this.#turn + 1), Math.max(2, this.#data.interval || 6) * 1000);
    }
    this.#strap.classList.toggle("in", isIn);
    const animations = this.#strap.getAnimations({ subtree: true });
    if (skipAnimation) for (const animation of animations) animation.finish();
    await Promise.allSettled(animations.map((animation) => animation.finished));
  }
}
