import type { Socket } from "node:net";
import type { Context } from "./command.ts";
import { Conversation } from "./conversation.ts";
import { Dispatcher } from "./dispatcher.ts";
import { LineSplitter } from "./lines.ts";

/** Any web page can make a browser send HTTP to a loopback port, with commands in its body. */
const HTTP_REQUEST = /^[\w-]+ \S+ HTTP\/\d/i;
const TLS_HANDSHAKE = "\x16";

/** Serves one controller until it leaves. It rejects, with the reason, when the connection must be dropped. */
export async function converse(context: Context, socket: Socket): Promise<void> {
  const splitter = new LineSplitter();
  const conversation = new Conversation(context);
  const dispatcher = new Dispatcher(socket);
  reading: for await (const text of socket.setEncoding("utf8").iterator({ destroyOnReturn: false })) {
    for (const received of splitter.push(text)) {
      if (received === undefined) throw new Error("it sent a line that is too long");
      // Some .NET controllers begin with a byte-order mark.
      const line = received.replace(/^\ufeff/, "");
      if (HTTP_REQUEST.test(line) || line.startsWith(TLS_HANDSHAKE)) throw new Error("it speaks HTTP, not AMCP");
      if (/^\s*BYE\s*$/i.test(line)) break reading;
      const job = line.trim() && conversation.receive(line);
      if (job) dispatcher.start(job);
      await dispatcher.room();
    }
  }
  await dispatcher.finished();
  socket.destroySoon();
}
