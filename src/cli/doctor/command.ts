import type { Command } from "commander";

export function addDoctorCommand(program: Command): void {
  program
    .command("doctor")
    .description("Check this machine, and render a test frame on each engine")
    .option("--gpu", "also run the GL mixer, a shader, the encoder and dmabuf import, and keep their pictures")
    .action(async (flags: { gpu?: boolean }) => {
      const { runDoctor } = await import("./doctor.ts");
      if (!(await runDoctor(flags))) process.exitCode = 1;
    });
}
