import { Fault } from "../../base/fault.ts";
import { initGStreamer } from "../../gst/init.ts";
import type { PageSettings } from "../protocol.ts";
import { makeScratchFolder } from "../scratch-folder.ts";
import { launchBrowser, type Special } from "./browser.ts";
import { describeMissingChromium, findChromium } from "./find-browser.ts";
import { Headless } from "./headless.ts";
import { PictureFeed } from "./picture-feed.ts";
import { rehearse } from "./rehearsal.ts";
import { offerSoundServer, type SoundServer } from "./sound-server.ts";
import { STEPPED_FLAGS } from "./stepped-display.ts";
import { trustPrivateAuthorities } from "./trust.ts";

/** A headless shell that has drawn its test card, and waits for its page. */
export interface Shell {
  headless: Headless;
  feed: PictureFeed;
  sound: SoundServer | undefined;
}

let spare: Promise<Shell> | undefined;

/** What a page needs that can only be given as a browser starts. Most need nothing. */
function specialsOf({ source: { url, userAgent, permissions }, stepped }: PageSettings): Special {
  // The shell has nobody to ask for a camera, and without this neither opens nor names one. It would grant a capture of
  // the desktop too, so it is shown none.
  const captures = permissions?.some((permission) => permission !== "devices");
  return {
    flags: [
      ...(stepped ? STEPPED_FLAGS : []),
      ...(userAgent ? [`--user-agent=${userAgent}`] : []),
      ...(captures ? ["--use-fake-ui-for-media-stream"] : []),
    ],
    // A document with no origin can be given no permission, so Chromium would keep it from the local network.
    without: url && !/^https?:/i.test(url) ? ["LocalNetworkAccessChecks"] : [],
  };
}

async function startShell(settings?: PageSettings): Promise<Shell> {
  const { shell, pulseaudio } = findChromium();
  if (!shell) throw new Fault("invalid", describeMissingChromium(), "engine");
  const folder = makeScratchFolder();
  const heard = pulseaudio && !settings?.stepped;
  const sound = heard ? await offerSoundServer(pulseaudio, folder, settings?.source ?? {}) : undefined;
  const env = { ...sound?.env, ...(await trustPrivateAuthorities(folder)) };
  const launching = launchBrowser(shell, settings ? specialsOf(settings) : { flags: [], without: [] }, folder, env);
  // This takes its time while the browser starts.
  const feeding = Promise.resolve()
    .then(initGStreamer)
    .then(() => new PictureFeed());
  const [browser, feed] = await Promise.all([launching, feeding]);
  return { headless: await Promise.race([browser.ended, Headless.open(browser, feed)]), feed, sound };
}

/** Starts a browser for a page that is not known yet. */
export function warmShell(): Promise<Shell> {
  spare ??= startShell().then((shell) => rehearse(shell.headless).then(() => shell));
  return spare;
}

/** Gives the warm browser if it suits the page, and otherwise a new one. */
export async function shellFor(settings: PageSettings): Promise<Shell> {
  const { flags, without } = specialsOf(settings);
  const suits = flags.length + without.length === 0;
  const warm = suits ? await spare?.catch(() => undefined) : undefined;
  if (warm && !warm.headless.page.detached) return warm;
  spare?.then(({ headless }) => headless.browser.close()).catch(() => {});
  return startShell(settings);
}
