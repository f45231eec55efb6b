import { sleep } from "../../src/base/time.ts";
import { openNdiNetwork } from "../../test/support/ndi-network.ts";
import type { Scenario } from "../support/bench.ts";
import { withService } from "../support/service.ts";

/** A keyed page at 1080p50: alone, sent with its alpha to one receiver, and received by a second channel as well. */
export const ndi: Scenario = async (bench) => {
  const network = await openNdiNetwork();
  const measure: Parameters<typeof withService>[1] = async (served) => {
    const { client } = served;
    const format = { fps: 50, mixer: "cpu" } as const;
    const row = async (title: string): Promise<void> => {
      await sleep(2);
      await bench.measureChannel(title, served, { ...bench.timing, windows: 1 });
    };
    const layers = { crawl: { source: bench.page("crawl.html") } };
    await client.channel("main").put({ ...format, background: "transparent", layers });
    await row("1080p50, transparent, with no output");
    await client.channel("main").output("ndi").put({ type: "ndi", name: "Bench" });
    const [sender] = await client.devices({ class: "NDI" });
    if (!sender) throw new Error("the sender was not found");
    await network.peer("watch", sender.name);
    await row("sent by NDI with alpha, to one receiver");
    await client.channel("back").put({ ...format, layers: { ndi: { source: { type: "ndi", name: sender.name } } } });
    await row("and received and keyed by another channel");
    console.log(`  => received at ${(await client.channel("back").get()).layers.ndi?.status.fps} fps`);
  };
  await withService(bench.media, measure, network.service).finally(network.close);
};
