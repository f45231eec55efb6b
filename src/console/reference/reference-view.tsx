import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { useLoaded } from "../state/use-loaded.ts";
import { Empty, Panel } from "../ui/panel.tsx";
import { type ApiDocument, DOCUMENT_URL, type Operation, readDocument } from "./document.ts";
import { Entry, Fold, Prose } from "./schema-tree.tsx";

type Route = Operation & { method: string; path: string };

function RouteDetails({ route, api }: { route: Route; api: ApiDocument }): VNode {
  const named = api.components.schemas;
  return (
    <div class="route-details">
      {route.description && (
        <p>
          <Prose text={route.description} />
        </p>
      )}
      {Boolean(route.parameters?.length) && <h4>Parameters</h4>}
      {route.parameters?.map(({ name, schema, description, required, in: where }) => (
        <Entry
          key={name}
          name={where === "query" ? `?${name}` : name}
          schema={{ ...schema, description }}
          named={named}
          required={required}
        />
      ))}
      {route.requestBody && <h4>Body</h4>}
      {Object.entries(route.requestBody?.content ?? {}).map(([type, { schema = {} }]) => (
        <Entry key={type} name={type} schema={schema} named={named} />
      ))}
      <h4>Answers</h4>
      {Object.entries(route.responses).map(([status, { description, content = {} }]) => {
        const schema = Object.values(content)[0]?.schema ?? { type: Object.keys(content) };
        return <Entry key={status} name={status} schema={{ ...schema, description }} named={named} />;
      })}
    </div>
  );
}

function RouteLine({ route, api }: { route: Route; api: ApiDocument }): VNode {
  const summary = (
    <>
      <span class={`method ${route.method}`}>{route.method.toUpperCase()}</span> <code>{route.path}</code>{" "}
      <span class="hint">{route.summary}</span>
    </>
  );
  return (
    <Fold class="route" summary={summary}>
      {() => <RouteDetails route={route} api={api} />}
    </Fold>
  );
}

export function ReferenceView(): VNode {
  const { value: api, error } = useLoaded(readDocument);
  const [search, setSearch] = useState("");
  if (!api) return <Empty title={error ? "The reference cannot be read" : "Loading…"} hint={error} />;

  const routes = Object.entries(api.paths)
    .flatMap(([path, methods]) =>
      Object.entries(methods).map(([method, operation]) => ({ ...operation, method, path })),
    )
    .filter(({ method, path, summary }) =>
      `${method} ${path} ${summary}`.toLowerCase().includes(search.trim().toLowerCase()),
    );
  const groups = api.tags
    .map((tag) => ({ ...tag, routes: routes.filter(({ tags }) => tags.includes(tag.name)) }))
    .filter((group) => group.routes.length > 0);
  const finder = (
    <input
      type="search"
      aria-label="Search the routes"
      placeholder="Search"
      onInput={({ currentTarget }) => setSearch(currentTarget.value)}
    />
  );
  return (
    <Panel
      title={`API ${api.info.version}`}
      class="reference named"
      beside={finder}
      tools={<a href={DOCUMENT_URL}>openapi.json</a>}
    >
      <nav aria-label="Groups of routes">
        {groups.map(({ name }) => (
          <button key={name} type="button" onClick={() => document.getElementById(`routes-${name}`)?.focus()}>
            {name}
          </button>
        ))}
      </nav>
      <div class="routes">
        {!search && (
          <p class="lead-in">
            <Prose text={api.info.description} />
          </p>
        )}
        {groups.length === 0 && <Empty title="No route matches" />}
        {groups.map(({ name, description, routes: own }) => (
          <section key={name} id={`routes-${name}`} tabIndex={-1}>
            <h3>
              {name} <span class="hint">{description}</span>
            </h3>
            {own.map((route) => (
              <RouteLine key={route.operationId} route={route} api={api} />
            ))}
          </section>
        ))}
      </div>
    </Panel>
  );
}
