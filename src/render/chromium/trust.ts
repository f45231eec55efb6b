import { execFile } from "node:child_process";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { localAuthorities, namedAuthorities } from "../../base/authorities.ts";
import { messageOf } from "../../base/fault.ts";

/** Where a user's fonts and their settings are. */
const KEPT_FROM_HOME = [".fonts", ".local", ".config", ".cache"];

/**
 * Chromium trusts only the public authorities and those in an NSS database in the home folder. Where there are private
 * ones, this makes a home with such a database, and gives the environment that leads there.
 */
export async function trustPrivateAuthorities(folder: string): Promise<NodeJS.ProcessEnv> {
  const authorities = [...namedAuthorities(), ...localAuthorities()];
  if (authorities.length === 0) return {};
  const home = join(folder, "home");
  const cwd = join(home, ".pki/nssdb");
  mkdirSync(cwd, { recursive: true });
  for (const name of KEPT_FROM_HOME) symlinkSync(join(homedir(), name), join(home, name));
  for (const [n, pem] of authorities.entries()) writeFileSync(join(cwd, `${n}.pem`), pem);
  const additions = authorities.map((_, n) => `-A -n ${n} -t C,, -a -i ${n}.pem\n`);
  writeFileSync(join(cwd, "commands"), `-N --empty-password\n${additions.join("")}`);
  try {
    await promisify(execFile)("certutil", ["-d", "sql:.", "-B", "-i", "commands"], { cwd });
    return { HOME: home };
  } catch (error) {
    console.warn(`private certificate authorities need certutil, from the package libnss3-tools: ${messageOf(error)}`);
    return {};
  }
}
