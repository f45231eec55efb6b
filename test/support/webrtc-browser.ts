import { createSocket, type RemoteInfo } from "node:dgram";
import { once } from "node:events";
import puppeteer from "puppeteer-core";
import { findChromium } from "../../src/render/chromium/find-browser.ts";

/** Without the first, Chromium announces itself by multicast. It hears of no address but loopback, so it sends to none. */
export const ON_LOOPBACK = ["--disable-features=WebRtcHideLocalIpsWithMdns", "--allow-loopback-in-peer-connection"];

/** What a page of `openPeerPage` can do. `route` may change the answer, and gives it back. */
const PEER_SCRIPT = `
  window.negotiate = async (peer, url, headers = {}) => {
    await peer.setLocalDescription();
    const request = { method: "POST", body: peer.localDescription.sdp, headers: { "content-type": "application/sdp", ...headers } };
    const response = await fetch(url, request);
    const sdp = await response.text();
    if (response.ok) await peer.setRemoteDescription({ type: "answer", sdp: await route(sdp) });
    return { status: response.status, sdp, session: response.headers.get("location") };
  };
  window.statsOf = async (peer, type, kind) =>
    [...(await peer.getStats()).values()].find((each) => each.type === type && each.kind === kind);
  window.viewers = [];
  window.watch = (url, headers) => {
    const peer = new RTCPeerConnection();
    const tracks = ["video", "audio"].map((kind) => peer.addTransceiver(kind, { direction: "recvonly" }).receiver.track);
    const video = document.body.appendChild(document.createElement("video"));
    Object.assign(video, { srcObject: new MediaStream(tracks), autoplay: true, width: 320 });
    viewers.push({ peer, video });
    return negotiate(peer, url, headers);
  };
  const pixel = new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true });
  window.colorOf = (video) => {
    pixel.clearRect(0, 0, 1, 1);
    pixel.drawImage(video, video.videoWidth >> 1, video.videoHeight >> 1, 1, 1, 0, 0, 1, 1);
    return [...pixel.getImageData(0, 0, 1, 1).data];
  };
  window.look = async (n) => {
    const { peer, video } = viewers[n];
    const [picture, sound] = await Promise.all(["video", "audio"].map((kind) => statsOf(peer, "inbound-rtp", kind)));
    return { color: colorOf(video), picture, sound };
  };
  window.publish = (url, key, { color, codec }) => {
    const canvas = Object.assign(document.createElement("canvas"), { width: 320, height: 180 });
    const context = canvas.getContext("2d");
    setInterval(() => {
      context.fillStyle = color;
      context.fillRect(0, 0, 320, 180);
      context.fillStyle = "white";
      context.fillRect((performance.now() / 4) % 320, 0, 20, 40);
    }, 33);
    const audio = new AudioContext();
    const [tone, out] = [new OscillatorNode(audio, { frequency: 500 }), audio.createMediaStreamDestination()];
    tone.connect(new GainNode(audio, { gain: 0.25 })).connect(out);
    tone.start();
    window.publisher = new RTCPeerConnection();
    const stream = new MediaStream([...canvas.captureStream().getTracks(), ...out.stream.getTracks()]);
    const [picture] = [stream.getVideoTracks()[0], stream.getAudioTracks()[0]].map((track) =>
      publisher.addTransceiver(track, { direction: "sendonly", streams: [stream] }));
    picture.setCodecPreferences(RTCRtpReceiver.getCapabilities("video").codecs.filter(({ mimeType }) => mimeType === "video/" + codec));
    return negotiate(publisher, url, { authorization: "Bearer " + key });
  };`;

export function launchPeerBrowser() {
  const args = ["--no-sandbox", "--disable-gpu", "--autoplay-policy=no-user-gesture-required", ...ON_LOOPBACK];
  args.push("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1");
  return puppeteer.launch({ executablePath: findChromium().shell, args, headless: "shell" });
}

/** A page at `origin` that can watch by WHEP and publish by WHIP. */
export async function openPeerPage(browser, origin: string, route = async (answer: string) => answer) {
  const page = await browser.newPage();
  await page.setBypassCSP(true);
  await page.goto(`${origin}/healthz`);
  await page.exposeFunction("route", route);
  await page.evaluate(PEER_SCRIPT);
  return page;
}

/** A way between a browser and the service on which every fiftieth packet of picture and sound is lost. */
export async function lossyRoute() {
  const socket = createSocket("udp4").unref();
  await once(socket.bind(0, "127.0.0.1"), "listening");
  let [servicePort, passed] = [0, 0];
  let browser: RemoteInfo;
  socket.on("message", (packet, from) => {
    const isFromService = from.port === servicePort;
    // Chromium tries from each of its addresses, and one way back is enough.
    if (!isFromService) browser ??= from;
    if (!isFromService && from.port !== browser.port) return;
    const isMedia = packet[0] >> 6 === 2 && (packet[1] < 192 || packet[1] >= 224);
    if (isMedia && ++passed % 50 === 0) return;
    socket.send(packet, isFromService ? browser.port : servicePort, isFromService ? browser.address : "127.0.0.1");
  });
  return async (answer: string) => {
    servicePort = Number(/127\.0\.0\.1 (\d+) typ host/.exec(answer)[1]);
    return answer.replaceAll(` ${servicePort} `, ` ${socket.address().port} `);
  };
}
