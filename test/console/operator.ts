import puppeteer, { type Browser, type KeyInput } from "puppeteer-core";
import { afterAll, afterEach, expect } from "vitest";
import { findChromium } from "../../src/render/chromium/find-browser.ts";
import { until } from "../support/until.ts";
import { ON_LOOPBACK } from "../support/webrtc-browser.ts";

const launched: Record<string, Promise<Browser>> = {};
const mishaps: string[] = [];
const closers: (() => Promise<unknown>)[] = [];

afterEach(async () => {
  await Promise.all(closers.splice(0).map((close) => close()));
  expect(mishaps.splice(0), "exceptions, and what the Content-Security-Policy blocked").toEqual([]);
});
afterAll(() => Promise.all(Object.values(launched).map(async (each) => (await each).close())));

/** It can resolve no name, so it has no internet. */
function browser(kind: "shell" | "full") {
  const executablePath = kind === "full" ? "/usr/bin/chromium" : findChromium().shell;
  if (!executablePath) throw new Error("these tests need Chromium; run scripts/setup --test");
  const args = ["--no-sandbox", "--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"];
  args.push(...ON_LOOPBACK);
  const defaultViewport = { width: 1280, height: 720 };
  launched[kind] ??= puppeteer.launch({ executablePath, args, defaultViewport, headless: kind === "full" || kind });
  return launched[kind];
}

/** Opens the console in a new tab, and works it as a person would: by the names on its controls. */
export async function openConsole(url: string, { timezone = "UTC", hideable = false, webrtc = false } = {}) {
  // The headless shell costs much less, but its tabs are never hidden.
  const page = await (await browser(hideable ? "full" : "shell")).newPage();
  closers.push(() => page.close());
  page.on("pageerror", (error) => mishaps.push(String(error)));
  page.on("console", (message) => /Content Security|Trusted/.test(message.text()) && mishaps.push(message.text()));
  await page.emulateTimezone(timezone);
  if (!webrtc) await page.evaluateOnNewDocument("delete window.RTCPeerConnection");
  await page.goto(url, { waitUntil: "domcontentloaded" });

  const named = (role: string, name: string) => `::-p-aria([role="${role}"][name="${name}"])`;
  const find = (selector: string) => until(() => page.$(selector));
  const text = (selector: string) => page.$eval(selector, (element) => element.textContent);
  const focused = () => page.evaluate(() => document.activeElement.ariaLabel ?? document.activeElement.textContent);

  async function keys(...chords: string[]) {
    for (const chord of chords) {
      const held = chord.split("+") as KeyInput[];
      for (const key of held) await page.keyboard.down(key);
      for (const key of held.reverse()) await page.keyboard.up(key);
    }
  }

  return {
    page,
    find,
    text,
    keys,
    focused,
    click: async (selector: string) => (await find(selector)).click(),
    press: async (name: string) => (await find(`${named("button", name)}:not([aria-disabled])`)).click(),
    choose: async (name: string, role = "radio") => (await find(named(role, name))).click(),
    sees: (selector: string, words: string) => until(async () => expect(await text(selector)).toContain(words) ?? true),
    gone: (selector: string) => until(async () => !(await page.$(selector))),
    valueOf: (name: string) => page.$eval(`[name="${name}"]`, (input) => (input as HTMLInputElement).value),

    async fill(name: string, words: string) {
      await (await until(async () => (await page.$(`dialog [name="${name}"]`)) ?? page.$(`[name="${name}"]`))).focus();
      await keys("Control+a");
      await page.keyboard.sendCharacter(words);
    },

    /** The field that has the focus and is marked as at fault, with the words that describe it. */
    async fault() {
      const field = await find('[aria-invalid="true"]:focus');
      return field.evaluate((input: HTMLInputElement) => ({
        label: input.labels[0].textContent,
        says: document.getElementById(input.getAttribute("aria-describedby")).textContent,
      }));
    },

    async tabTo(name: RegExp) {
      for (let presses = 0; presses < 60; presses++) {
        await keys("Tab");
        if (name.test(await focused())) return;
      }
      throw new Error(`the Tab key does not reach ${name}`);
    },

    /** Drags from the middle of an element, and lets go after `meanwhile`. */
    async drag(selector: string, right: number, down: number, meanwhile = async () => {}) {
      const { x, y, width, height } = await (await find(selector)).boundingBox();
      await page.mouse.move(x + width / 2, y + height / 2);
      await page.mouse.down();
      await page.mouse.move(x + width / 2 + right, y + height / 2 + down, { steps: 2 });
      await meanwhile();
      await page.mouse.up();
    },
  };
}

/** Waits until what `read` gives has all of `expected`. */
export function becomes(read: () => Promise<object>, expected: object) {
  return until(async () => expect(await read()).toMatchObject(expected) ?? true);
}
