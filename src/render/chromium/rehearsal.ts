import type { Headless } from "./headless.ts";

/** What graphics are commonly made of. */
const SAMPLER = `<style>
  @keyframes enter { from { transform: translateX(-2.5px) scale(0.9); opacity: 0.5; letter-spacing: 1px } }
  div { position: absolute; display: flex; overflow: hidden; border-radius: 4px; box-shadow: 0 1px 4px #0008;
    background: linear-gradient(#f008, #00f8), radial-gradient(red, #0000); animation: enter 1s -0.5s; font: 12px sans-serif }
  </style><div>A<b>B</b></div><div style="filter: drop-shadow(0 1px 6px #000); transition: all 1s">C</div><canvas></canvas>`;

/** The first use of each part of the browser takes tens of milliseconds, which a spare has and a page on air has not. */
export async function rehearse(headless: Headless): Promise<void> {
  const run = (expression: string): Promise<unknown> => headless.page.send("Runtime.evaluate", { expression });
  await run(`document.body.innerHTML = ${JSON.stringify(SAMPLER)};
    document.querySelector("canvas").getContext("2d").fillRect(0.5, 0.5, 9, 9)`);
  await headless.draw();
  await headless.draw();
  await run(`document.body.innerHTML = ""`);
}
