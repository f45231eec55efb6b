// deploy/webkeyer.service on a virtual machine with no network: its screens through KMS, their power, and a power cut.
import { beforeAll, beforeEach, expect, test } from "vitest";
import { expectColor } from "../support/picture.ts";
import { slowly, useBox } from "./vm/rig.ts";

const [ORANGE, GREEN, BLUE, BLACK] = [
  [230, 120, 30],
  [30, 190, 30],
  [20, 60, 200],
  [0, 0, 0],
];
const channel = (background: number[], tv: object) => ({
  ...{ width: 160, height: 90, fps: 5, mixer: "cpu", background: `rgb(${background})` },
  layers: { corner: { source: { type: "color", color: `rgb(${BLUE})` }, box: { x: 0, y: 0, width: 40, height: 30 } } },
  outputs: { tv: { type: "display", sink: "kms", ...tv } },
});
const box = useBox({ channels: { shop: channel(ORANGE, { connector: "Virtual-1" }) } });

const connector = (name: string) => `/sys/class/drm/card*-${name}`;
const plug = (name: string, state: "on" | "off" | "detect") =>
  box.shell(`echo ${state} | tee ${connector(name)}/status`);
const move = (settings: object) => box.ok("PATCH", "/v1/channels/window/outputs/tv?wait=false", settings);
const dpmsOf = async (name: string) => (await box.shell(`cat ${connector(name)}/dpms`)).trim();
/** What the television has been told, in order. */
const heard = async () =>
  (await box.shell("cat /tmp/cec.log")).match(/(?<=^Received.*: )(STANDBY|IMAGE_VIEW_ON|ACTIVE_SOURCE)/gm);

/** Waits until a screen has this size, and these colours at these places. */
const shows = ([device, head]: [string, number], size: string, ...points: [number, number, number[]][]) =>
  slowly(async () => {
    const picture = await box.screen(device, head);
    expect(`${picture.width}x${picture.height}`).toBe(size);
    for (const [x, y, color] of points) expectColor(picture.rgb(x, y), color, 5);
    return true;
  });
const showsShop = (color: number[]) =>
  shows(["virtio", 0], "640x360", [150, 110, BLUE], [170, 130, color], [638, 358, color]);

beforeAll(async () => {
  await box.switchOn();
  // vivid's HDMI output is looped to its input, whose CEC adapter plays the television.
  await box.shell(`set -e
    modprobe vivid node_types=0x101 num_inputs=1 input_types=3 num_outputs=1 output_types=1
    v4l2-ctl -c hdmi_000_0_is_connected_to=2
    cec-ctl --tv
    stdbuf -oL cec-ctl --monitor >/tmp/cec.log 2>&1 &`);
  await plug("Virtual-1", "off");
  await box.shell("systemctl enable --no-reload webkeyer && sync && systemctl start webkeyer");
});
beforeEach(box.printLogOnFailure);

test("waits for a screen that is absent at boot, and then fills it in a mode of its own", async () => {
  await box.fails("shop/outputs/tv", "no screen is connected to Virtual-1");
  // A television in standby may look just like that.
  await slowly(async () => (await heard()).includes("IMAGE_VIEW_ON"));
  await plug("Virtual-1", "detect");
  await box.reaches("shop/outputs/tv", "live");
  await slowly(async () => expect((await box.status("shop/outputs/tv")).mode).toMatch(/^640x360@/) ?? true);
  await showsShop(ORANGE);
});

test("shows a second channel on the same card, which stays when the first loses its screen and its process", async () => {
  const showsWindow = () => shows(["virtio", 1], "640x480", [20, 20, BLACK], [20, 80, BLUE], [320, 240, GREEN]);
  await plug("Virtual-2", "on");
  await box.ok("PUT", "/v1/channels/window", channel(GREEN, { connector: "Virtual-2", mode: "640x480@60" }));
  await showsWindow();
  await showsShop(ORANGE);

  await plug("Virtual-1", "off");
  await box.fails("shop/outputs/tv", "no screen is connected");
  // Another rate takes another process, so the one that opened the card goes.
  await box.ok("PATCH", "/v1/channels/shop?wait=false", { fps: 3 });
  await plug("Virtual-1", "detect");
  await box.reaches("shop/outputs/tv", "live");
  await showsShop(ORANGE);
  await showsWindow();
});

test("says what is wrong with a connector or a mode, and drives a card that kmssink does not know", async () => {
  await move({ connector: "HDMI-A-1" });
  await box.fails("window/outputs/tv", "no connector is called HDMI-A-1 (there are Virtual-");
  await move({ connector: "Virtual-1" });
  await box.fails("window/outputs/tv", "another output has Virtual-1");
  await move({ connector: "Virtual-3", mode: "123x456" });
  await box.fails("window/outputs/tv", "has no mode 123x456 (it has 640x480@");

  await plug("Virtual-2", "off");
  await move({ connector: null, mode: null, rotate: 90 });
  await shows(["bochs", 0], "640x480", [20, 240, BLACK], [440, 20, BLUE], [320, 240, GREEN]);
});

test("sleeps by DPMS under Xorg too", async () => {
  await move({ sink: "x11", rotate: 0, power: "off" });
  await box.fails("window/outputs/tv", "no X server is running");
  const card =
    'Section "Device"\nIdentifier "bochs"\nDriver "modesetting"\nBusID "PCI:0:3:0"\nOption "AccelMethod" "none"';
  const flags = 'Section "ServerFlags"\nOption "AutoAddGPU" "off"\nOption "AutoAddDevices" "off"';
  // The unit has a /tmp of its own. Xorg is started again until the channel has let go of the card.
  await box.shell(`set -e
    printf '%s\nEndSection\n' '${card}' '${flags}' >/etc/X11/xorg.conf
    mkdir -p /tmp/.X11-unix
    systemctl bind --mkdir webkeyer /tmp/.X11-unix
    systemd-run --unit xorg -p Restart=on-failure -p RestartSec=3 /usr/lib/xorg/Xorg -noreset -extension GLX`);
  await slowly(async () => (await box.status("window/outputs/tv")).powerReason?.includes("by DPMS"));
  expect(await box.shell("DISPLAY=:0 xset q")).toContain("Monitor is Off");
  await move({ power: "on" });
  await shows(["bochs", 0], "640x480", [20, 20, BLACK], [20, 80, BLUE], [320, 240, GREEN]);
  await box.ok("DELETE", "/v1/channels/window");
  await box.shell("systemctl stop xorg");
});

test("a schedule puts the screen to sleep by DPMS and CEC, and wakes it", async () => {
  const night = { channel: "shop", output: "tv", set: { power: "off" }, when: { start: "2020-01-01T00:00:00Z" } };
  await box.ok("PUT", "/v1/schedules/night", night);
  await slowly(async () => (await box.status("shop/outputs/tv")).powerReason === "put to sleep by DPMS and CEC");
  expect(await dpmsOf("Virtual-1")).toBe("Off");
  await slowly(async () => (await heard()).at(-1) === "STANDBY");

  await box.ok("PATCH", "/v1/schedules/night", { when: { start: "2090-01-01T00:00:00Z" } });
  await showsShop(ORANGE);
  expect(await dpmsOf("Virtual-1")).toBe("On");
  await slowly(async () => (await heard()).slice(-3).join() === "STANDBY,IMAGE_VIEW_ON,ACTIVE_SOURCE");
});

test("comes back on air by itself after a power cut, with a wrong clock, and follows when that is set", async () => {
  await box.ok("PATCH", "/v1/channels/shop", { background: `rgb(${GREEN})` });
  await box.cutPower();
  await box.switchOn({ date: "2000-01-01T00:00:00" });
  await showsShop(GREEN);
  expect(await box.shell("ls /sys/class/net")).toBe("lo\n");

  await box.shell("date -s 2090-06-01");
  await slowly(async () => (await dpmsOf("Virtual-1")) === "Off");
});
