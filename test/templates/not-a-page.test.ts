import { expect, test } from "vitest";
import { checkIsPage } from "../../src/render/not-a-page.ts";

const check = (path: string, type: string) => () => checkIsPage(`http://host${path}`, { type, isDownload: false });

test.each([
  ["/report", "application/pdf; qs=0.001", /PDF/],
  ["/watch", "video/mp4", /type: media/],
  ["/radio", "audio/mpeg", /type: media/],
  ["/live.m3u8", "application/vnd.apple.mpegurl", /type: media/],
  ["/clip.MOV?token=1", "binary/octet-stream", /type: media/],
  ["/sheet", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", /office file/],
  ["/slides.pptx", "application/octet-stream", /office file/],
  ["/pack", "application/x-zip-compressed", /archive/],
  ["/scan", "image/tiff", /type: image/],
  ["/program", "application/octet-stream", /download/],
])("%s as %s is no page", (path, type, advice) => {
  expect(check(path, type)).toThrow(advice);
});

test.each([
  ["/viewer/menu.pdf", "text/html; charset=utf-8"],
  ["/logo", "image/svg+xml"],
  ["/camera", "multipart/x-mixed-replace; boundary=frame"],
  ["/notes", "text/plain"],
  ["/untyped", ""],
])("%s as %s is left to the browser", (path, type) => {
  expect(check(path, type)).not.toThrow();
});
