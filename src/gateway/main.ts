// A gateway process: where publishers, viewers and WHIP servers connect. What they send is parsed by libraries that can
// crash or hang, so that happens neither in the service nor in a channel.
import { serveParent, tellParent } from "../base/serve-parent.ts";
import type { Broadcast } from "./broadcast.ts";
import type { GatewayCalls, GatewayEvent } from "./protocol.ts";
import { Publishers } from "./publishers.ts";

const tell = tellParent<GatewayEvent>;
const publishers = new Publishers(tell);
let broadcast: Broadcast | undefined;

// Each library is loaded by the first call that needs it.
async function sending(): Promise<Broadcast> {
  const { Broadcast } = await import("./broadcast.ts");
  broadcast ??= new Broadcast(tell);
  return broadcast;
}

let ice: Parameters<GatewayCalls["listen"]>[0]["ice"];

serveParent<GatewayCalls>({
  ping() {},
  listen(settings) {
    ice = settings.ice;
    void import("./rtmp-server.ts").then(({ serveRtmp }) => serveRtmp(settings.rtmp, publishers, tell));
  },
  admit: (keys) => publishers.admit(keys),
  takePublisher: async (request) => (await import("./whip-publisher.ts")).takeWhipPublisher(request, publishers, ice),
  takeViewer: async ({ offer, ice }) => (await sending()).takeViewer(offer, ice),
  makeOffer: async (ice) => (await sending()).makeOffer(ice),
  acceptAnswer: (answer) => broadcast?.acceptAnswer(answer),
  send: (packet) => broadcast?.send(packet),
  hangUp: (id) => publishers.hangUp(id) || broadcast?.hangUp(id) === true,
});
