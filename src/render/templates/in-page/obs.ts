const PLUGIN_VERSION = "2.24.0";
/** OBS's default level, at which a page may read its status and control nothing. */
const READ_OBS = 1;
const STATUS = { streaming: false, recording: false, recordingPaused: false, replaybuffer: false, virtualcam: false };
/** Beyond that level, OBS answers these with `null` and does nothing. */
const REFUSED = `getCurrentScene getScenes getTransitions getCurrentTransition setCurrentScene setCurrentTransition
  saveReplayBuffer startReplayBuffer stopReplayBuffer startStreaming stopStreaming startRecording stopRecording
  pauseRecording unpauseRecording startVirtualcam stopVirtualcam`.split(/\s+/);

/** The handlers that older overlays assign to `obsstudio`. */
const handlers: Record<string, unknown> = {};
let visibleNow: boolean | undefined;

function answering(value: unknown): (callback?: unknown) => void {
  return (callback) => {
    if (typeof callback === "function") queueMicrotask(() => callback(value));
  };
}

export function provideObsStudio(): void {
  const obsstudio = {
    ...Object.fromEntries(REFUSED.map((name) => [name, answering(null)])),
    pluginVersion: PLUGIN_VERSION,
    getControlLevel: answering(READ_OBS),
    getStatus: answering(Object.freeze(STATUS)),
  };
  for (const name of ["onVisibilityChange", "onActiveChange", "onSceneChange"]) {
    Object.defineProperty(obsstudio, name, {
      get: () => handlers[name],
      set: (handler) => void Reflect.set(handlers, name, handler),
    });
  }
  Object.freeze(obsstudio);
  // With a setter, `window.obsstudio = window.obsstudio || {}` does not throw in strict code.
  Object.defineProperty(window, "obsstudio", { get: () => obsstudio, set: () => {}, configurable: true });
}

export function announceVisible(visible: boolean): void {
  if (visible === visibleNow) return;
  visibleNow = visible;
  dispatchEvent(new CustomEvent("obsSourceVisibleChanged", { detail: { visible } }));
  dispatchEvent(new CustomEvent("obsSourceActiveChanged", { detail: { active: visible } }));
  for (const handler of [handlers.onVisibilityChange, handlers.onActiveChange]) answering(visible)(handler);
}

/** OBS's default CSS. Every page gets it, not only overlays, so here any rule of the page's own wins. */
export function provideDefaultCss(): void {
  const style = document.createElementNS("http://www.w3.org/1999/xhtml", "style");
  const write = (): void => {
    // Once the root has an overflow of its own, the body's no longer hides scroll bars but clips the body's content.
    const isRootPlain = getComputedStyle(document.documentElement).overflow === "visible";
    style.textContent = `:where(body) { margin: 0 auto; ${isRootPlain ? "overflow: hidden" : ""} }`;
  };
  // As soon as there is a body, so that the page's scripts measure the final layout.
  const observer = new MutationObserver(() => {
    if (!document.body) return;
    observer.disconnect();
    write();
    document.head?.prepend(style);
  });
  observer.observe(document, { childList: true, subtree: true });
  addEventListener("load", write, { once: true });
}
