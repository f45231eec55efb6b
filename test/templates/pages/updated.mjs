// As graphics made for SPX are: it draws only when it is updated, and knows nothing of `skipAnimation`.
export class Graphic extends HTMLElement {
  async load() {
    this.innerHTML = '<iframe src="recorder.html" hidden></iframe>';
  }

  async updateAction({ data }) {
    document.body.style.background = data.color;
    document.body.animate({ opacity: [0, 1] }, 2500);
  }

  async playAction() {
    window.animationsAtPlay = document.getAnimations().length;
  }
}
