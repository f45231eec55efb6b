import { describe, expect, test } from "vitest";
import { colorDistance } from "../support/ffmpeg.ts";
import { expectColor } from "../support/picture.ts";
import { until } from "../support/until.ts";
import { box, ENGINES, GREY, useChannel, useServer } from "./rig.ts";

const site = useServer();
const other = useServer();
const { show, request, snapshot } = useChannel();
const requestFor = (server, path: string) => server.requests.findLast(({ url }) => url === path);

describe.each(ENGINES)("a page's requests on %s", (engine) => {
  test("carry headers and the login to its own origin alone", async () => {
    site.routes["/away"] = (_, response) => response.writeHead(302, { location: `${other.url}/arrived` }).end();
    site.routes["/board"] = (request, response) => {
      const known = request.headers.authorization === `Basic ${btoa("viewer:pass:word")}`;
      response.writeHead(known ? 200 : 401, { "content-type": "text/html", "www-authenticate": 'Basic realm="a"' });
      response.end(`<img src="/own"><img src="${other.url}/foreign"><img src="/away">`);
    };
    await show({
      engine,
      url: `web+${site.url}/board`,
      userAgent: `Board/1 ${engine}`,
      headers: { "X-Key": "secret" },
      auth: { username: "viewer", password: "pass:word" },
    });
    for (const path of ["/board", "/own"]) {
      expect(requestFor(site, path).headers).toMatchObject({ "x-key": "secret", "user-agent": `Board/1 ${engine}` });
    }
    for (const path of ["/foreign", "/arrived"]) {
      const { headers } = requestFor(other, path);
      expect([headers["user-agent"], headers["x-key"], headers.authorization]).toEqual([
        `Board/1 ${engine}`,
        undefined,
        undefined,
      ]);
    }
  });

  test("never put an error page on air, at first or after a navigation", async () => {
    const path = `/later-${engine}`;
    const page = await request({ engine, url: site.url + path });
    expect((await page.reaches("retrying")).error).toContain("404");
    expectColor((await snapshot()).rgb(20, 20), GREY);

    site.routes[path] = `<script>location.replace("/red")</script>`;
    site.routes["/red"] = box(0, 0, "background:red");
    site.routes["/blue"] = box(0, 0, "background:blue");
    await page.reaches("live");
    await until(async () => colorDistance((await snapshot()).rgb(20, 20), [255, 0, 0]) <= 4);
    // Another host name is another site, which a browser shows from another process.
    await page.eval(`setTimeout(() => location = "${site.url.replace("127.0.0.1", "localhost")}/blue")`);
    await until(async () => colorDistance((await snapshot()).rgb(20, 20), [0, 0, 255]) <= 4);

    delete site.routes[path];
    await page.eval(`setTimeout(() => location = "/gone")`);
    await page.reaches("retrying");
    const held = await snapshot();
    expectColor(held.rgb(20, 20), [0, 0, 255]);
    expectColor(held.rgb(200, 100), GREY);
  });

  test("reach no local file, no device and no other page's storage", async () => {
    site.routes["/plain"] = "<p>";
    const url = `${site.url}/plain`;
    const [first, second] = await Promise.all([show({ engine, url }), show({ engine, url })]);
    expect(await first.eval("localStorage.key1 = document.cookie = 'a=1'; document.cookie")).toBe("a=1");
    expect(await second.eval("[localStorage.length, document.cookie]")).toEqual([0, ""]);
    expect(await first.eval("fetch('file:///etc/passwd').then(() => 'read', () => 'refused')")).toBe("refused");
    const capture = "navigator.mediaDevices.getUserMedia({ audio: true })";
    expect(await first.eval(`try { await ${capture}; return 'open' } catch { return 'refused' }`)).toBe("refused");
    const devices = await first.eval("(await navigator.mediaDevices?.enumerateDevices()) ?? []");
    expect(devices.filter(({ label, deviceId }) => label || deviceId)).toEqual([]);
  });
});
