import { Command } from "commander";
import { messageOf } from "../base/fault.ts";
import { version } from "../base/version.ts";
import { addDevicesCommand } from "./devices.ts";
import { addDoctorCommand } from "./doctor/command.ts";
import { addRenderCommand } from "./render/command.ts";
import { addServeCommand } from "./serve.ts";
import { addSetupCommand } from "./setup.ts";

const program = new Command("webkeyer")
  .description("Renders web pages off-screen and keys them over video")
  .version(version);
addServeCommand(program);
addRenderCommand(program);
addDoctorCommand(program);
addDevicesCommand(program);
addSetupCommand(program);

try {
  await program.parseAsync();
} catch (error) {
  console.error(`webkeyer: ${messageOf(error)}`);
  process.exit(1);
}
