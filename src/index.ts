import type { StartOptions } from "./api/options.ts";
import { type Client, createClient } from "./client/index.ts";
import { type JsonSchema, sceneJsonSchema } from "./scene/json-schema.ts";

export * from "./client/index.ts";
export type { StartOptions };

export interface RunningService {
  /** Where the API and the console are, such as `http://127.0.0.1:8400`. */
  url: string;
  /** Where AMCP is, such as `127.0.0.1:5250`, if `amcpPort` was given. */
  amcpAddress?: string;
  /** A client for this service, with its token. */
  client: Client;
  /** Finishes files, ends every child process and frees the port. */
  close(): Promise<void>;
}

/** The JSON Schema of a scene file. The package also has it as `webkeyer/scene.schema.json`. */
export const sceneSchema: JsonSchema = sceneJsonSchema();

/**
 * Starts the service inside this program. Channels and pages still run in processes of their own, which end with it.
 *
 * @example
 * const { client, close } = await startService({ port: 0, data: "data" });
 * await client.channel("main").put({ layers: { bars: { source: { type: "pattern" } } } });
 * await close();
 */
export async function startService(options: StartOptions = {}): Promise<RunningService> {
  // A program that only uses the client should not load the database and the server.
  const { start } = await import("./api/start.ts");
  const { url, amcpAddress, close } = await start(options);
  return { url, amcpAddress, close, client: createClient({ url, token: options.token }) };
}
