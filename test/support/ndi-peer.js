// An NDI sender and receiver that share no code with Webkeyer's. It runs in the namespace of `ndi-network.ts`, which
// calls it, and it carries that one's HTTP requests to the service.
import { connect } from "node:net";
import { pipeline } from "node:stream";
import { promisify } from "node:util";
import koffi from "koffi";

const ndi = koffi.load(`${process.env.NDI_RUNTIME_DIR_V6}/libndi.so.6`);
const fields = (type, names) => Object.fromEntries(names.split(" ").map((name) => [name, type]));
const tail = { timecode: "int64", data: "void *", stride: "int", metadata: "void *", timestamp: "int64" };
koffi.struct("Video", { ...fields("int", "width height fourCC num den"), aspect: "float", scan: "int", ...tail });
koffi.struct("Audio", { ...fields("int", "rate channels samples"), ...tail });
koffi.struct("Sender", { name: "str", groups: "str", clockVideo: "bool", clockAudio: "bool" });
koffi.struct("Receiver", { name: "str", url: "str", color: "int", bandwidth: "int", fields: "bool", own: "str" });
const createSender = ndi.func("void *NDIlib_send_create(Sender *)");
const destroySender = ndi.func("void NDIlib_send_destroy(void *)");
const sendVideo = ndi.func("void NDIlib_send_send_video_v2(void *, Video *)");
const sendAudio = ndi.func("void NDIlib_send_send_audio_v2(void *, Audio *)");
const createReceiver = ndi.func("void *NDIlib_recv_create_v3(Receiver *)");
const destroyReceiver = ndi.func("void NDIlib_recv_destroy(void *)");
const capture = promisify(
  ndi.func("int NDIlib_recv_capture_v2(void *, _Out_ Video *, _Out_ Audio *, void *, int)").async,
);
const freeVideo = ndi.func("void NDIlib_recv_free_video_v2(void *, Video *)");
const freeAudio = ndi.func("void NDIlib_recv_free_audio_v2(void *, Audio *)");

const FPS = 25;
const [AS_UYVY, AS_RGBA] = [1, 2];
const SYNTHESIZED = 2n ** 63n - 1n;
const senders = new Map();
const bytesAt = (pointer, length) => koffi.decode(pointer, koffi.array("uint8", length, "Typed"));

const calls = {
  /** Sends RGBA `pixels` again and again, with a 1 kHz tone of `level` on the left, until `stop`. */
  send({ name, width, height, pixels, alpha, level = 0, rate = 48_000, timecode = SYNTHESIZED }) {
    const sender = createSender({ name, clockVideo: false, clockAudio: false });
    const fourCC = Buffer.from(alpha ? "RGBA" : "RGBX").readInt32LE();
    const samples = rate / FPS;
    const tone = (_, index) => (index < samples ? level * Math.sin((2 * Math.PI * 1000 * index) / rate) : 0);
    const sound = Float32Array.from({ length: 2 * samples }, tone);
    const began = performance.now();
    let sent = 0;
    const catchUp = () => {
      for (; sent <= ((performance.now() - began) * FPS) / 1000; sent++) {
        sendVideo(sender, {
          width,
          height,
          fourCC,
          num: FPS,
          den: 1,
          scan: 1,
          timecode,
          data: pixels,
          stride: 4 * width,
        });
        sendAudio(sender, { rate, channels: 2, samples, timecode, data: sound, stride: 4 * samples });
      }
    };
    senders.set(name, { sender, timer: setInterval(catchUp, 5) });
  },

  stop(name) {
    clearInterval(senders.get(name).timer);
    destroySender(senders.get(name).sender);
  },

  /** Gives a sender's next `count` pictures as RGBA, or if `yuv` as UYVY, and the left channel of the sound that came with them. */
  async receive({ name, count, yuv }) {
    const receiver = createReceiver({ name, color: yuv ? AS_UYVY : AS_RGBA, bandwidth: 100 });
    const [pictures, sounds] = [[], []];
    while (pictures.length < count) {
      const [video, audio] = [{}, {}];
      const kind = await capture(receiver, video, audio, null, 1000);
      if (kind === 1) {
        const { width, height, num, den, timecode, fourCC, data, stride } = video;
        const format = Buffer.from(Int32Array.of(fourCC).buffer).toString();
        const pixels = bytesAt(data, stride * height);
        pictures.push({ width, height, fps: num / den, format, timecode: BigInt(timecode), pixels });
        freeVideo(receiver, video);
      } else if (kind === 2) {
        const left = new Float32Array(bytesAt(audio.data, 4 * audio.samples).buffer);
        sounds.push({ rate: audio.rate, channels: audio.channels, timecode: BigInt(audio.timecode), left });
        freeAudio(receiver, audio);
      }
    }
    destroyReceiver(receiver);
    return { pictures, sounds };
  },

  /** Connects for good, so that the sender has to compress. */
  watch(name) {
    createReceiver({ name, color: AS_RGBA, bandwidth: 100 });
  },

  /** `server` listens outside the namespace. */
  carry(port, server) {
    server.on("connection", (outer) => pipeline(outer, connect(port, "127.0.0.1"), outer, () => {}));
  },
};

process.on("message", async ({ id, call, argument }, handle) => {
  process.send({ id, result: await calls[call](argument, handle) });
});
process.on("disconnect", () => process.kill(process.pid, "SIGKILL"));
