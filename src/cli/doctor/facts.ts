import { spawnSync } from "node:child_process";
import { PACKAGE_OF_ELEMENT } from "../../gst/packages.ts";
import type { Sandbox, SystemFacts } from "../../scene/system.ts";
import type { Findings } from "./findings.ts";

const FONTS = [
  { script: "emoji", pattern: ":charset=1f600:color=true", from: "fonts-noto-color-emoji" },
  { script: "CJK", pattern: ":lang=ja", from: "fonts-noto-cjk" },
  { script: "Arabic", pattern: ":lang=ar", from: "fonts-noto-core" },
];

function noteElements(findings: Findings, { gstreamer, missingElements }: SystemFacts): void {
  const missing = Object.entries(missingElements);
  findings.note("ok", "GStreamer", `${gstreamer}, with Webkeyer's plugin`);
  if (missing.length === 0) findings.note("ok", "elements", `all ${PACKAGE_OF_ELEMENT.size} are there`);
  for (const name of new Set(Object.values(missingElements))) {
    const elements = missing.filter(([, from]) => from === name).map(([element]) => element);
    findings.note("FAIL", "elements", `${elements.join(", ")} missing: install the package ${name}`);
  }
}

function noteFfmpeg(findings: Findings): void {
  const [ffmpeg, ffprobe] = ["ffmpeg", "ffprobe"].map(
    (program) => /version (\S+)/.exec(spawnSync(program, ["-version"], { encoding: "utf8" }).stdout ?? "")?.[1],
  );
  if (ffmpeg && ffprobe) findings.note("ok", "ffmpeg", `${ffmpeg}, for the files that GStreamer cannot play`);
  else
    findings.note("FAIL", "ffmpeg", "missing, so GIF, MXF, DNxHR and the like are refused: install the package ffmpeg");
}

function noteFonts(findings: Findings): void {
  for (const { script, pattern, from } of FONTS) {
    const family = spawnSync("fc-list", ["-f", "%{family[0]}\n", pattern], { encoding: "utf8" }).stdout?.split("\n")[0];
    findings.note(family ? "ok" : "warn", `${script} font`, family || `none: install the package ${from}`);
  }
}

function noteSandbox(findings: Findings, engine: string, { enabled, reason }: Sandbox): void {
  findings.note(enabled ? "ok" : "warn", `${engine} sandbox`, enabled ? "on" : `off: ${reason}`);
}

function noteEngines(findings: Findings, { wpe, chromium }: SystemFacts["engines"]): void {
  if (wpe.api === "1.1")
    findings.note("warn", "WPE", "2.38, as in Debian 12, is too old for pages that you do not trust");
  noteSandbox(findings, "WPE", wpe.sandbox);
  findings.note(chromium.available ? "ok" : "warn", "Chromium", chromium.program ?? chromium.reason ?? "");
  if (chromium.sandbox) noteSandbox(findings, "Chromium", chromium.sandbox);
}

function noteAcceleration(findings: Findings, { gl, mixer, decoders, encoders }: SystemFacts): void {
  findings.note(gl.error ? "warn" : "ok", "GL renderer", gl.error ?? `${gl.renderer}, ${gl.version}`);
  findings.note("ok", "EGL import", gl.dmabufExtensions.join(", ") || "no dmabuf or EGLImage extension");
  findings.note("ok", "mixer: auto", `${mixer.auto}, because ${mixer.reason}`);
  findings.note("ok", "decoders", `${[...decoders.hardware, ...decoders.software].join(", ")} (${decoders.reason})`);
  for (const [codec, { encoder, reason }] of Object.entries(encoders))
    findings.note("ok", `${codec} encoder`, `${encoder} (${reason})`);
}

function noteNdi(findings: Findings, { available, library, version, reason }: SystemFacts["ndi"]): void {
  findings.note(available ? "ok" : "warn", "NDI", reason ?? `${library}, ${version}`);
}

/** What can be known without running a channel. */
export function noteFacts(findings: Findings, facts: SystemFacts): void {
  noteElements(findings, facts);
  noteFfmpeg(findings);
  noteFonts(findings);
  noteEngines(findings, facts.engines);
  noteAcceleration(findings, facts);
  noteNdi(findings, facts.ndi);
}
