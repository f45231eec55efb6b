import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { ensurePlugin } from "../../base/plugin-build.ts";
import { startService } from "../../index.ts";
import { noteFacts } from "./facts.ts";
import { Findings } from "./findings.ts";
import { Trials } from "./trials.ts";

/** Runs a service of its own in a scratch folder, and reports on it. Returns whether all is well. */
export async function runDoctor({ gpu }: { gpu?: boolean }): Promise<boolean> {
  ensurePlugin();
  const findings = new Findings();
  const folder = mkdtempSync(join(tmpdir(), "webkeyer-doctor-"));
  const { client, close } = await startService({ port: 0, data: folder });
  try {
    const facts = await client.system();
    noteFacts(findings, facts);
    const trials = new Trials(findings, client, folder);
    for (const engine of ["wpe", "chromium"] as const)
      if (facts.engines[engine].available) await trials.testFrame(engine);
    if (gpu) await trials.gpu();
  } finally {
    await close();
    if (gpu || findings.failures > 0) console.log(`\nThe test pictures are in ${folder}`);
    else rmSync(folder, { recursive: true });
  }
  console.log(findings.failures > 0 ? `\n${findings.failures} of the checks failed.` : "\nWebkeyer is ready to run.");
  return findings.failures === 0;
}
