import { createHash, timingSafeEqual } from "node:crypto";

/** Compares in constant time. Hashing first hides the length too. */
export function isSameSecret(given: string, secret: string): boolean {
  const hash = (text: string): Buffer => createHash("sha256").update(text).digest();
  return timingSafeEqual(hash(given), hash(secret));
}
