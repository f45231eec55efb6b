// The page process: one page, on either engine, drawn into a surface that a channel reads.
import { serveParent, tellParent } from "../base/serve-parent.ts";
import { PageHost } from "./host.ts";
import type { PageCalls, PageEvent } from "./protocol.ts";

serveParent<PageCalls>(new PageHost(tellParent<PageEvent>));
