import type { Command } from "commander";
import { addServeFlags, type ServeFlags } from "./serve-flags.ts";

export function addServeCommand(program: Command): void {
  addServeFlags(program.command("serve"))
    .description("run the service: the API, the console and every stored channel")
    // The other commands start sooner without the service's libraries.
    .action(async (flags: ServeFlags) => (await import("./serve-run.ts")).serve(flags));
}
