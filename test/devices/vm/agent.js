// Runs in the virtual machine, which has no network: takes commands and HTTP requests from a serial port.
import { exec } from "node:child_process";
import { createReadStream, openSync, readdirSync, writeFileSync } from "node:fs";
import { request } from "node:http";
import { createInterface } from "node:readline";
import { buffer } from "node:stream/consumers";

const port = openSync(`/dev/${readdirSync("/dev").find((name) => name.startsWith("vport"))}`, "r+");
const say = (message) => writeFileSync(port, `${JSON.stringify(message)}\n`);

const CALLS = {
  shell: ({ command }) =>
    new Promise((resolve, reject) => {
      exec(command, (error, stdout) => (error ? reject(new Error(error.message + stdout)) : resolve(stdout)));
    }),
  http: ({ method, path, body }) =>
    new Promise((resolve, reject) => {
      const options = { host: "127.0.0.1", port: 8400, method, path, headers: { "content-type": "application/json" } };
      const answer = (bytes, { statusCode }) => resolve({ status: statusCode, base64: bytes.toString("base64") });
      request({ ...options, agent: false }, (response) => buffer(response).then((all) => answer(all, response), reject))
        .on("error", reject)
        .end(body && JSON.stringify(body));
    }),
};

createInterface({ input: createReadStream("", { fd: port }) }).on("line", (line) => {
  const { id, call, ...given } = JSON.parse(line);
  CALLS[call](given).then(
    (result) => say({ id, result }),
    (error) => say({ id, error: error.message }),
  );
});
say({ id: "ready" });
