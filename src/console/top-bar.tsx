import type { VNode } from "preact";
import { unreadProblems } from "./state/events.ts";
import { hrefOf, route, VIEW_NAMES, type View } from "./state/route.ts";
import { connection } from "./state/scene.ts";
import { forgetToken, locked, token } from "./state/session.ts";
import { now } from "./state/watching.ts";
import { Button } from "./ui/button.tsx";
import { clockTime, dayName, LOCAL_ZONE } from "./ui/words.ts";

const CONNECTION_WORDS = { connecting: "Connecting", open: "Connected", lost: "No connection" };

function Clock(): VNode {
  return (
    <div class="clock" title={LOCAL_ZONE}>
      <span>{dayName(now.value)}</span>
      <time>{clockTime(now.value)}</time>
    </div>
  );
}

export function TopBar(): VNode {
  const problems = unreadProblems.value;
  return (
    <header class="top-bar">
      <h1>
        <img src="console/icon.svg" alt="" />
        Webkeyer
      </h1>
      <nav aria-label="Views">
        {(Object.keys(VIEW_NAMES) as View[]).map((view) => (
          <a key={view} href={hrefOf({ view })} aria-current={view === route.value.view ? "page" : undefined}>
            {VIEW_NAMES[view]}
            {view === "events" && problems > 0 && (
              <span class="count" title="New problems">
                {problems > 99 ? "99+" : problems}
              </span>
            )}
          </a>
        ))}
      </nav>
      {!locked.value && <span class={`connection ${connection.value}`}>{CONNECTION_WORDS[connection.value]}</span>}
      {token.value && !locked.value && <Button icon="lock" label="Lock" quiet onClick={forgetToken} />}
      <Clock />
    </header>
  );
}
