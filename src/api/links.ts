import { createHmac, randomBytes } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { PLAYLIST_NAMES } from "../compositor/protocol.ts";
import type { Output } from "../scene/output.ts";

const SECRET_BYTES = 32;
const KEY_LETTERS = 22;

/** Gives the key in a channel's read-only links. */
export type LinkKeys = (channel: string) => string;

/**
 * Keys come from a secret in the data folder, so links outlast a restart and say nothing about the token. A new token
 * or a new secret ends them all.
 */
export function openLinkKeys(dataFolder: string, token = ""): LinkKeys {
  const path = join(dataFolder, "link-secret");
  let secret = existsSync(path) ? readFileSync(path) : Buffer.of();
  if (secret.length < SECRET_BYTES) {
    secret = randomBytes(SECRET_BYTES);
    writeFileSync(path, secret, { mode: 0o600, flush: true });
  }
  return (channel) =>
    createHmac("sha256", secret).update(`${channel}/${token}`).digest("base64url").slice(0, KEY_LETTERS);
}

/** The key is in the path, so that the segments a playlist names carry it too. */
export function linkPath(keys: LinkKeys, channel: string): string {
  return `/view/${keys(channel)}/${channel}`;
}

/** Where an output is served, under its channel's path. Only HLS and DASH are. */
export function playlistPath(id: string, { type }: Output): string | undefined {
  return type === "hls" || type === "dash" ? `/outputs/${id}/${PLAYLIST_NAMES[type]}` : undefined;
}
