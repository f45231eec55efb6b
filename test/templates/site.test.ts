import { once } from "node:events";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer, get } from "node:http";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { parse } from "../../src/scene/parse.ts";
import { Source } from "../../src/scene/source.ts";
import { type Site, startSite } from "../../src/service/site/site.ts";
import { listTemplates } from "../../src/service/site/templates.ts";
import { scratchFolder } from "../support/folders.ts";

const root = scratchFolder();
const media = join(root, "media");
let site: Site;

function write(name, content, folder = media) {
  const path = join(folder, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
  return path;
}

const urlOf = async (source) => (await site.pageSource(parse(Source, source))).url;
const served = (name, content) => urlOf({ type: "web", url: write(name, content) });
const utf16 = (text) => Buffer.from(`\ufeff${text}`, "utf16le");

/** `fetch` would tidy the path and refuse the headers. */
async function rawStatus(url, path, headers = {}) {
  const [response] = await once(get(new URL(url).origin, { path, headers }), "response");
  return response.resume().statusCode;
}

beforeAll(async () => {
  site = await startSite([media]);
});
afterAll(() => site.close());

describe("local files", () => {
  test("have their types, whatever their names, and are never stale", async () => {
    const page = await served("a b/100% #1?.html", "first");
    write("a b/100% #1?.html", "second");
    const response = await fetch(page);
    expect(await response.text()).toBe("second");
    expect(response.headers.get("cache-control")).toBe("no-store");

    const types = {
      "m.mjs": "text/javascript",
      "f.woff2": "font/woff2",
      "w.wasm": "application/wasm",
      "50%.png": "image/png",
    };
    for (const [name, type] of Object.entries(types)) {
      write(`a b/${name}`, "x");
      expect((await fetch(new URL(name, page))).headers.get("content-type")).toContain(type);
    }
  });

  test("keep their query and fragment, and remote pages are left alone", async () => {
    const url = `${pathToFileURL(write("query.html", ""))}?a=1#b`;
    expect(await urlOf({ type: "web", url })).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/.*query\.html\?a=1#b$/);
    expect(await urlOf("https://example.com/a")).toBe("https://example.com/a");
  });

  test("are found through ../, from a root, and in the case that Windows forgave", async () => {
    write("show/Images/Logo.txt", "logo");
    const page = await served("show/pages/page.html", "");
    const cookie = (await fetch(page)).headers.get("set-cookie").split(";")[0];
    for (const link of ["../Images/Logo.txt", "..\\images\\LOGO.TXT", "/Images/Logo.txt", "/show/Images/Logo.txt"]) {
      expect(await (await fetch(new URL(link, page), { headers: { cookie } })).text(), link).toBe("logo");
    }
  });

  test("can be read in ranges", async () => {
    const url = await served("clip.mp4", "0123456789");
    const part = await fetch(url, { headers: { range: "bytes=2-4" } });
    expect([part.status, part.headers.get("content-range"), await part.text()]).toEqual([206, "bytes 2-4/10", "234"]);
    expect(await (await fetch(url, { headers: { range: "bytes=-3" } })).text()).toBe("789");
    expect((await fetch(url, { headers: { range: "bytes=10-" } })).status).toBe(416);
    expect(await (await fetch(await served("empty.mp4", ""))).text()).toBe("");
  });

  test("come only from the folders, and go only to the site's own pages", async () => {
    const page = await served("guarded.html", "");
    const secret = write("media-beside/secret.txt", "secret", root);
    symlinkSync(secret, join(media, "link.txt"));
    symlinkSync(root, join(media, "up"));
    const cookie = (await fetch(page)).headers.get("set-cookie").split(";")[0];
    const { pathname } = new URL(page);
    const ways = [
      "link.txt",
      "up/media-beside/secret.txt",
      "../media-beside/secret.txt",
      "..%2fmedia-beside%2fsecret.txt",
      "%00",
    ];
    for (const path of [...ways.map((way) => `${dirname(pathname)}/${way}`), secret, "/media-beside/secret.txt"]) {
      expect(await rawStatus(page, path, { cookie }), path).toBe(404);
    }
    expect(await rawStatus(page, pathname)).toBe(200);
    expect(await rawStatus(page, "/guarded.html")).toBe(404);
    expect(await rawStatus(page, pathname.replace(/^\/\w+/, "/guess"))).toBe(404);
    expect(await rawStatus(page, pathname, { origin: "http://127.0.0.1:1" })).toBe(403);
    expect(await rawStatus(page, pathname, { host: "rebound.example" })).toBe(403);
  });
});

describe("text", () => {
  test.each([
    ["plain.html", "<p>é", "<p>é"],
    ["stray.html", Buffer.concat([Buffer.from("éà"), Buffer.of(0x92)]), "éà\ufffd"],
    ["wide.html", utf16('<meta charset="utf-16">é'), '<meta charset="utf-16">é'],
    ["marked.html", '\ufeff<meta charset="iso-8859-1">é', '<meta charset="iso-8859-1">é'],
    ["old.html", '<!-- <meta charset="iso-8859-1"> -->é', '<!-- <meta charset="iso-8859-1"> -->é'],
    ["resaved.html", '<meta charset="iso-8859-1">é', '<meta charset="iso-8859-1">é'],
    ["western.html", Buffer.from("<p>Gr\xfc\xdfe \x96 5 \x80", "latin1"), "<p>Grüße – 5 €"],
    ["mislabelled.html", Buffer.from('<meta charset="utf-8">caf\xe9', "latin1"), '<meta charset="utf-8">café'],
    ["russian.html", Buffer.from("<p>\xcd\xee\xe2\xee\xf1\xf2\xe8", "latin1"), "<p>Новости"],
    ["polish.html", Buffer.from("<html lang=pl>\xa3\xf3d\x9f", "latin1"), "<html lang=pl>Łódź"],
    ["western.json", Buffer.from('{"a": "Zo\xeb"}', "latin1"), '{"a": "Zoë"}'],
    ["wide.json", utf16('{"a": "é"}').swap16(), '{"a": "é"}'],
    ["notes.json", '{\r\n// why\r\n"a": "//é",}', '{"a":"//é"}'],
    ["half-written.json", '{"a": "é', '{"a": "é'],
    ["classic.js", "// import.meta.resolve\nlet a;", "// import.meta.resolve\nlet a;"],
  ])("%s reaches the browser as UTF-8", async (name, content, expected) => {
    const response = await fetch(await served(name, content));
    expect(response.headers.get("content-type")).toContain("charset=utf-8");
    expect(await response.text()).toBe(expected);
  });

  test("in a declared legacy charset stays in it", async () => {
    const bytes = Buffer.from(
      '<meta http-equiv="Content-Type" content="text/html; charset=windows-1251">\xe0',
      "latin1",
    );
    const response = await fetch(await served("legacy.html", bytes));
    expect(response.headers.get("content-type")).toBe("text/html; charset=windows-1251");
    expect(Buffer.from(await response.arrayBuffer())).toEqual(bytes);
  });
});

describe("OGraf manifests", () => {
  test.each([
    ['{\n"main": "a.mjs"\n"id": 1}', /line 3.*comma/],
    ["{}", /main/],
    ['{"main": "gone.mjs"}', /gone\.mjs/],
    ['{"main": "../media-beside/secret.txt"}', /not a file in the media folders/],
  ])("%j is refused with its cause", async (text, message) => {
    const refusal = urlOf({ type: "ograf", url: write("broken.ograf.json", text) });
    await expect(refusal).rejects.toMatchObject({
      kind: "invalid",
      field: "url",
      message: expect.stringMatching(message),
    });
  });

  test("on a server are reached through the site, which opens nothing else to them", async () => {
    const remote = createServer((request, response) => {
      if (request.headers.authorization !== `Basic ${btoa("user:pass")}`) response.writeHead(401).end();
      else if (request.url === "/moved.ograf.json") response.writeHead(302, { location: "/g/a.ograf.json" }).end();
      else if (request.url === "/g/a.ograf.json") response.end('{"main": "a.mjs"}');
      else if (request.url === "/g/a.mjs") response.end("import.meta.resolve('./b')");
      else if (request.url === "/g/away") response.writeHead(302, { location: "http://127.0.0.1:1/" }).end();
      else response.writeHead(404).end();
    }).listen(0, "127.0.0.1");
    await once(remote, "listening");
    const url = `http://127.0.0.1:${remote.address().port}/moved.ograf.json`;
    try {
      await expect(urlOf(url)).rejects.toMatchObject({ kind: "unavailable", message: expect.stringContaining("401") });
      const page = await urlOf({ type: "ograf", url, auth: { username: "user", password: "pass" } });
      expect(await (await fetch(page)).text()).toContain("/g/a.mjs");
      const module = await fetch(new URL("a.mjs", page));
      expect(module.headers.get("content-type")).toContain("text/javascript");
      expect(await module.text()).toMatch(/^import\.meta\.resolve \?\?=/);
      expect((await fetch(new URL("away", page), { redirect: "manual" })).status).toBe(302);
      expect((await fetch(new URL(`..${write("local.txt", "local")}`, page))).status).toBe(404);
    } finally {
      remote.close().closeAllConnections();
    }
  });
});

test("templates are listed with the fields that they declare", async () => {
  const folder = join(root, "listed");
  const schema = { type: "object", properties: { name: { type: "string" } } };
  const gdd = 'type="application/json" name="graphics-data-definition"';
  const files = {
    "g/a.ograf.json": utf16(
      JSON.stringify({ name: "Graphic", main: "a.mjs", schema, customActions: [{ id: "flash" }] }),
    ),
    "g/a.mjs": "",
    "broken.ograf.json": "{",
    "caspar.HTML": "<title>Q &amp; A</title><p id=f0></p><p id='f1'></p>",
    "gdd.html": `<script ${gdd}>${JSON.stringify(schema)}</script>`,
    "linked.html": `<script ${gdd} src="linked.json"></script>`,
    "linked.json": JSON.stringify(schema),
    "plain.html": "",
    "spx.html": `<script>window.SPXGCTemplateDefinition = { description: 'It\\'s {SPX}: "yes"', // note: }
      DataFields: [{ ftype: "instruction", value: "" }, { field: "f0", ftype: "textfield", title: "Name", value: "A" },] };
      function play() {}</script>`,
    "node_modules/x/index.html": "",
  };
  for (const [name, content] of Object.entries(files)) write(name, content, folder);
  symlinkSync(folder, join(folder, "loop"));
  symlinkSync(write("outside.html", "", root), join(folder, "outside.html"));

  expect(await listTemplates([folder, join(root, "missing")])).toMatchObject([
    { url: "broken.ograf.json", type: "ograf", error: expect.stringContaining("line 1") },
    { url: "caspar.HTML", type: "web", name: "Q & A", fields: ["f0", "f1"] },
    { url: "g/a.ograf.json", name: "Graphic", fields: ["name"], schema, customActions: [{ id: "flash" }] },
    { url: "gdd.html", schema },
    { url: "linked.html", schema },
    { url: "plain.html", name: "plain", fields: undefined },
    {
      url: "spx.html",
      description: `It's {SPX}: "yes"`,
      schema: { properties: { f0: { title: "Name", default: "A" } } },
    },
  ]);
});
