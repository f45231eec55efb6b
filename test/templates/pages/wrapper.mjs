// Exporters wrap a CasparCG template like this, and do not wait for it.
export default class extends HTMLElement {
  async load() {
    this.innerHTML = '<iframe src="recorder.html"></iframe>';
  }

  async playAction() {
    new this.firstChild.contentWindow.Function("play()")();
  }
}
