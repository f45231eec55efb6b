import { Fault } from "../../base/fault.ts";
import { withDeadline } from "../../base/time.ts";
import { initGStreamer } from "../../gst/init.ts";
import type { Sample } from "../../gst/sample.ts";
import { prepareEnvironment } from "./environment.ts";
import { gpuWorks } from "./gpu.ts";
import inPage from "./in-page/main.ts?script";
import { View } from "./view.ts";

const START_SECONDS = 30;
const SIZE = { width: 64, height: 64 };
/** Has GL compile the usual shaders, and fontconfig read its cache, before a page waits for them. */
const TEST_CARD = `
  <div style="position:fixed;top:0;left:0;width:8px;height:8px;background:#ff000080"></div>
  <p style="font-family:sans-serif;margin:9px">A<b style="display:block;will-change:transform;opacity:.5">B</b>`;
/** The card's first pixel, in premultiplied BGRA. */
const CORNER = [0, 0, 128, 128];

/** It is written into about:blank, since WebKit starts a new web process on leaving any other document. */
async function drawTestCard(view: View): Promise<void> {
  const { sink } = view.writer;
  await view.start();
  view.layOut(SIZE, { x: 0, y: 0, ...SIZE });
  await view.run(`${inPage}; document.body.innerHTML = ${JSON.stringify(TEST_CARD)}; __webkeyerPainted()`);
  sink.set({ "enable-last-sample": true });
  await view.show(SIZE);
  const sample = sink.get<Sample>("last-sample");
  const corner = [...sample.bytes().subarray(0, 4)];
  sample.release();
  sink.set({ "enable-last-sample": false });
  if (corner.some((part, index) => Math.abs(part - (CORNER[index] ?? 0)) > 1)) {
    throw new Fault("invalid", `WPE draws wrong colours here: ${corner} for ${CORNER}`);
  }
  // It would be drawn again at the page's size before the page replaces it, which takes time and memory.
  await view.run(`document.body.replaceChildren(); __webkeyerPainted()`);
}

/** Gives a view that has proved that it draws, and waits for its page. A missing element is `invalid`. */
export async function startView(stepped: boolean): Promise<View> {
  const gpu = await gpuWorks();
  prepareEnvironment(gpu, stepped);
  initGStreamer();
  const view = new View(SIZE, gpu);
  await withDeadline(drawTestCard(view), START_SECONDS, () => {
    throw new Fault("unavailable", `WPE did not start within ${START_SECONDS} s`);
  });
  return view;
}
