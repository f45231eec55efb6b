import { beforeAll, expect, test } from "vitest";
import { createClient } from "../../src/client/index.ts";
import { startWebkeyer, type Webkeyer } from "../support/webkeyer.ts";
import { untilColor } from "../templates/support.ts";
import { colored, SMALL } from "./http.ts";

let webkeyer: Webkeyer;

const rundown = (id: string) => createClient({ url: webkeyer.url }).rundown(id);
const item = (id: string, layer = "back") => ({ id, layer, set: colored(id) });
const list = (...ids: string[]) => ({ channel: "main", items: ids.map((id) => item(id)) });

beforeAll(async () => {
  webkeyer = await startWebkeyer();
  await webkeyer.ok("PUT", "/v1/channels/main", SMALL);
});

test("the next item stays next through edits, or gives way to the one after it", async () => {
  const edited = rundown("edited");
  const nextIn = async (...ids: string[]) => (await edited.put(list(...ids))).status.next;
  expect(await nextIn()).toBeUndefined();
  expect(await nextIn("red", "lime", "blue")).toBe("red");
  await edited.cue("lime");
  expect(await nextIn("blue", "tan", "lime", "red")).toBe("lime");
  expect(await nextIn("blue", "tan", "red")).toBe("red");
  expect(await nextIn("blue", "tan")).toBeUndefined();
  await expect(edited.take()).rejects.toMatchObject({ status: 409 });
  expect(await nextIn("pink", "blue", "tan", "gold")).toBe("gold");
  await edited.delete();
  await expect(edited.get()).rejects.toMatchObject({ status: 404 });
});

test("a rundown that is wrong is refused with its field", async () => {
  const wrong = rundown("wrong");
  await expect(wrong.put(list("red", "red"))).rejects.toMatchObject({ status: 422, field: "items.1.id" });
  await expect(wrong.put(list("no-colour"))).rejects.toMatchObject({ field: "items.0.set.source.color" });
  await expect(wrong.put({ channel: "other" })).rejects.toMatchObject({ field: "channel" });
  expect(await webkeyer.ok("GET", "/v1/rundowns")).toEqual({});
});

test("items are taken in turn, a refused take changes nothing, and the place outlasts a crash", async () => {
  const missing = { id: "late", layer: "back", set: { source: "late.mp4" } };
  const items = [item("red"), item("lime"), item("blue", "front"), missing];
  const news = rundown("news");
  await news.put({ channel: "main", items });
  await Promise.all([news.take(), news.take()]);
  expect((await news.get()).status).toEqual({ next: "blue", onAir: [{ item: "lime", layer: "back" }] });
  const { status } = await news.take();
  expect(status).toMatchObject({ next: "late", onAir: [{ item: "lime" }, { item: "blue" }] });
  await expect(news.take()).rejects.toMatchObject({ status: 422, field: "items.3.set.source.url" });
  await expect(news.take("other")).rejects.toMatchObject({ status: 422, field: "item" });

  await webkeyer.stop("SIGKILL");
  webkeyer = await startWebkeyer({ data: webkeyer.data });
  const again = rundown("news");
  expect((await again.put(await again.get())).status).toEqual(status);
  await untilColor(webkeyer, "main", [0, 0, 255]);
  expect((await again.out()).status.onAir).toMatchObject([{ item: "lime" }]);
  await untilColor(webkeyer, "main", [0, 255, 0]);

  // Another controller takes the layer.
  await webkeyer.ok("PUT", "/v1/channels/main/layers/back", colored("white"));
  expect((await again.get()).status.onAir).toEqual([]);
  await expect(again.out("lime")).rejects.toMatchObject({ status: 409 });
});
