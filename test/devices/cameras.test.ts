// The kernel's vivid driver as a webcam that films eight colour bars, in a virtual machine.
import { beforeAll, beforeEach, expect, test } from "vitest";
import { expectColor } from "../support/picture.ts";
import { slowly, useBox } from "./vm/rig.ts";

const BARS = ["111", "110", "011", "010", "101", "100", "001", "000"].map((bits) => [...bits].map((bit) => 191 * bit));
const PATTERNS = { bars: 0, blue: 9 };
const LAYER = "studio/layers/camera";
const studio = (mixer: string) => ({
  ...{ width: 160, height: 90, fps: 2, mixer },
  layers: { camera: { source: { type: "device", device: "/dev/video0" } } },
});
const box = useBox({ channels: { studio: studio("cpu") } });

const plug = (how: "bind" | "unbind") => box.shell(`echo vivid.0 >/sys/bus/platform/drivers/vivid/${how}`);
const film = (pattern: number) => box.shell(`v4l2-ctl -c osd_text_mode=2,test_pattern=${pattern}`);

/** While a program has the old node open, the camera would come back as /dev/video1. */
async function replug() {
  await plug("unbind");
  await box.fails(LAYER, 'no camera or microphone is called "/dev/video0"');
  await slowly(async () => expect(await box.shell("ls -l /proc/*/fd 2>&1 | cat")).not.toContain("/dev/video0") ?? true);
  await plug("bind");
}

const zoomTo = (zoom: number) => box.ok("PATCH", `/v1/channels/${LAYER}`, { source: { zoom } });
const mode = async () =>
  /(\d+\/\d+)\n.*?'(\w+)'.*Frames per second: (\d+)/s.exec(await box.shell("v4l2-ctl -V -P")).slice(1);

/** Waits until a still of the channel is these bars. */
const shows = (bars: number[][], format = "png") =>
  slowly(async () => {
    const still = await box.picture(`/v1/channels/studio/snapshot.${format}`);
    for (const [n, bar] of bars.entries()) expectColor(still.rgb(((n + 0.5) * 160) / bars.length, 44), bar, 6);
    return true;
  });

async function restartWithGl() {
  await box.ok("DELETE", "/v1/channels/studio");
  await film(PATTERNS.bars);
  await box.ok("PUT", "/v1/channels/studio?wait=false", studio("gl"));
}

beforeAll(async () => {
  await box.switchOn();
  await box.shell("modprobe vivid node_types=1 num_inputs=1 input_types=0 && systemctl start webkeyer");
});
beforeEach(box.printLogOnFailure);

test("plays in its cheapest mode that will do, and gives stills", async () => {
  await film(PATTERNS.bars);
  await shows(BARS);
  await shows(BARS, "jpg");
  expect(await mode()).toEqual(["320/180", "YUYV", "2"]);
});

test("zooms, is waited for when unplugged, and comes back in a mode that is sharp enough for the zoom", async () => {
  await zoomTo(4);
  await shows(BARS.slice(3, 5));
  await replug();
  await film(PATTERNS.blue);
  await shows([[0, 0, 255]]);
  expect((await mode())[0]).toBe("640/360");
});

test("is uploaded when the driver cannot import its dmabuf", async () => {
  // Mesa draws through the virtual card, which takes no other device's buffers.
  await restartWithGl();
  await shows(BARS);
  await slowly(async () => (await box.status(LAYER)).memoryReason?.includes("refused to import YUY2"));
});

test("with no udev, as in a container, it is listed and plays, and its dmabuf is imported as an EGLImage", async () => {
  await box.shell("systemctl stop 'systemd-udevd*' && rm -rf /run/udev /dev/dri /dev/v4l");
  await restartWithGl();
  await shows(BARS);
  await slowly(async () => (await box.status(LAYER)).memory === "dmabuf");
  expect(await box.ok("GET", "/v1/devices?class=Video/Source")).toMatchObject([{ id: "/dev/video0", name: "vivid" }]);
});
