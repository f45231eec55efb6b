import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { colorDistance } from "../support/ffmpeg.ts";
import { expectColor } from "../support/picture.ts";
import { until } from "../support/until.ts";
import { box, ENGINES, GREY, useChannel, useServer } from "./rig.ts";

const RED = [255, 0, 0];
const GREEN = [0, 255, 0];
const site = useServer();
const { show, snapshot } = useChannel();

const shows = (x: number, y: number, color: number[]) =>
  until(async () => colorDistance((await snapshot()).rgb(x, y), color) <= 4);

describe.each(ENGINES)("a page's picture on %s", (engine) => {
  test("is keyed as premultiplied, takes css, and ends on an animation's last frame", async () => {
    const html = `<style>#late { background: blue }</style><p id=late style="position:fixed;inset:100px 0 0;margin:0"></p>
      ${box(0, 0, "background:rgba(255,255,255,.5)")}${box(100, 0, "background:red;transition:transform .2s")}`;
    const page = await show({ engine, html, css: "#late { background: lime }" });
    const picture = await snapshot();
    expectColor(picture.rgb(20, 20), [160, 160, 160], 2);
    expectColor(picture.rgb(70, 20), GREY, 2);
    expectColor(picture.rgb(20, 150), GREEN);
    expect(await page.status()).toMatchObject({ engine });

    await page.eval(`document.querySelectorAll("div")[1].style.transform = "translateX(160px)"`);
    await shows(296, 20, RED);
    expectColor((await snapshot()).rgb(256, 20), GREY);
  });

  test("has a white background when it is not transparent, and follows zoom and its box", async () => {
    const page = await show({ engine, html: box(0, 0, "background:red"), transparent: false, zoom: 2 });
    const picture = await snapshot();
    expectColor(picture.rgb(70, 70), RED);
    expectColor(picture.rgb(90, 90), [255, 255, 255]);

    expect(await page.eval("window.kept = innerWidth")).toBe(160);
    await page.patch({ box: { x: 0, y: 0, width: 200, height: 100 } });
    expect(await page.eval("[kept, innerWidth, innerHeight]")).toEqual([160, 100, 50]);
    expectColor((await snapshot()).rgb(250, 50), GREY);
  });

  test("comes on air only with its late styles, pictures and fonts", async () => {
    const late = (type: string, body: string | Buffer) => (_, response) =>
      setTimeout(() => response.writeHead(200, { "content-type": type }).end(body), 300);
    site.routes["/late.css"] = late(
      "text/css",
      "@font-face { font-family: Late; src: url(late.ttf) } p { color: red }",
    );
    site.routes["/late.ttf"] = late("font/ttf", readFileSync("/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf"));
    site.routes["/fonts"] = `<link rel=stylesheet href=late.css><p style="margin:0;font:100px Late"></p>
      <script>onload = () => document.querySelector("p").textContent = "█é"</script>`;
    const page = await show({ engine, url: `${site.url}/fonts` });
    expectColor((await snapshot()).rgb(30, 50), RED);
    expect(await page.eval("[...document.fonts].map((font) => font.status)")).toEqual(["loaded"]);
    await until(() => page.heard("page.progress").at(-1).percent === 100);
  });

  test("has the same pixels in a region as in the whole viewport, and none outside it", async () => {
    const html = `<style>@media (min-height: 180px) { p { color: yellow } }</style>${box(0, 0, "background:red")}
      <p style="position:fixed;bottom:0;left:10vw;margin:0;font:20vh serif;background:linear-gradient(#00f8,#0f08)">Guest name`;
    const page = await show({ engine, html });
    const whole = await snapshot();
    await page.patch({ source: { region: { x: 20, y: 120, width: 280, height: 60 } } });
    const part = await snapshot();
    const rows = ({ data }) => data.subarray(120 * 320 * 4);
    expect(new Set(rows(whole)).size).toBeGreaterThan(100);
    expect(Math.max(...rows(part).map((value, index) => Math.abs(value - rows(whole)[index])))).toBeLessThanOrEqual(2);
    expectColor(part.rgb(20, 20), GREY);
  });

  test("stops drawing while hidden, and is up to date when shown", async () => {
    const counter = `<p id=label style="margin:99px"></p>
      <script>drawn = 0; (function draw() { label.innerText = ++drawn; requestAnimationFrame(draw) })()</script>`;
    const page = await show({ engine, html: box(0, 0, "background:red") + counter });
    await page.patch({ visible: false });
    const count = () => page.eval("drawn");
    await until(async () => {
      const before = await count();
      await new Promise((resolve) => setTimeout(resolve, 400));
      return (await count()) - before <= 1;
    });
    await page.eval(`document.querySelector("div").style.background = "lime"`);
    await page.patch({ visible: true });
    expectColor((await snapshot()).rgb(20, 20), GREEN);
  });
});
