import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

export const SYSTEM_BUNDLE = "/etc/ssl/certs/ca-certificates.crt";
/** What `update-ca-certificates` adds to the public authorities. */
const LOCAL_FOLDER = "/usr/local/share/ca-certificates";

function orNone<T>(read: () => T[]): T[] {
  try {
    return read();
  } catch {
    return [];
  }
}

/** Each certificate in a file, as PEM. */
export function certificatesIn(file: string): string[] {
  const pem = /-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g;
  return orNone(() => readFileSync(file, "latin1").match(pem) ?? []);
}

/** The authorities that the usual variables add to the system's. Neither browser reads those variables. */
export function namedAuthorities(): string[] {
  const files = [process.env.SSL_CERT_FILE, process.env.NODE_EXTRA_CA_CERTS].flatMap((file) => file || []);
  if (files.length === 0) return [];
  const known = new Set(certificatesIn(SYSTEM_BUNDLE));
  return [...new Set(files.flatMap(certificatesIn))].filter((certificate) => !known.has(certificate));
}

/** The private authorities that are installed on this machine. */
export function localAuthorities(): string[] {
  return orNone(() => readdirSync(LOCAL_FOLDER, { recursive: true, encoding: "utf8" }))
    .filter((name) => name.endsWith(".crt"))
    .flatMap((name) => certificatesIn(join(LOCAL_FOLDER, name)));
}
