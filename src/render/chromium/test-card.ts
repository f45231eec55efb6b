import { emulate, type View } from "./display.ts";
import type { RawCapture } from "./raw-capture.ts";
import type { Tab } from "./tab.ts";

const SIZE = { width: 64, height: 32 };
const VIEW: View = { viewport: SIZE, region: { x: 0, y: 0, ...SIZE }, zoom: 1, transparent: true };
/** The opaque patch lies under a corner's mark. The text has the browser load its fonts before a page waits for them. */
const CARD = `<div style="position:fixed;left:0;top:0;width:8px;height:8px;background:#123457"></div>
  <div style="position:fixed;left:8px;top:0;width:8px;height:8px;background:#ff000080"></div>
  <p style="position:fixed;left:24px;top:8px;margin:0;font-family:sans-serif">A<b>B</b>`;
/** Premultiplied BGRA, by x in the fifth row. */
const EXPECTED = new Map([
  [4, [0x57, 0x34, 0x12, 255]],
  [12, [0, 0, 128, 128]],
  [20, [0, 0, 0, 0]],
]);

/**
 * Raw frames rest on Chromium's internals, so each browser must show that they hold: its bitmap is there, alpha is
 * true, and the marks go when the white comes back. Throws the reason if not. Leaves the blank page as it was.
 */
export async function proveRawFrames(tab: Tab, raw: RawCapture): Promise<void> {
  const run = (expression: string): Promise<unknown> => tab.page.send("Runtime.evaluate", { expression });
  await emulate(tab.page, VIEW, "viewport");
  try {
    await run(`document.body.innerHTML = ${JSON.stringify(CARD)}`);
    await raw.draw(VIEW, {});
    const row = raw.window.row(4);
    for (const [x, color] of EXPECTED) {
      const pixel = [...(row?.subarray(4 * x, 4 * x + 4) ?? [])];
      if (String(pixel) !== String(color)) throw new Error(`the test card has ${pixel} where it should have ${color}`);
    }
    if (!raw.window.hasMarks(SIZE)) throw new Error("the test card lacks its marks");
    await run(`document.documentElement.style.opacity = 0.5`);
    await raw.draw(VIEW, {});
    const isWhite = raw.window.row(4)?.readUInt32LE(4 * 20) !== 0;
    if (isWhite && raw.window.hasMarks(SIZE)) throw new Error("the test card keeps its marks over white");
  } finally {
    await raw.standAside();
    await run(`document.body.innerHTML = ""; document.documentElement.style.opacity = ""`);
  }
}
