// Runs once in a page that has loaded on WPE, and reads all of its CSS as it was written.
import type { CssSurvey } from "../../css-survey.ts";
import { findDropped } from "./dropped.ts";

/** Sheets that the host has fetched, since the page may not. */
declare const fetched: Record<string, string>;
/** Whether the source gives the page a script. */
declare const isScripted: boolean;
declare function report(survey: Promise<CssSurvey>): void;

type Root = Document | ShadowRoot;

const unread: string[] = [];
const seen = new Set<string>();

function* rootsIn(root: Root): Generator<Root> {
  yield root;
  for (const element of root.querySelectorAll("*")) {
    const inner = element.shadowRoot ?? (element as HTMLIFrameElement).contentDocument;
    if (inner) yield* rootsIn(inner);
  }
}

async function firstOf(searches: Promise<string | undefined>[]): Promise<string | undefined> {
  return (await Promise.all(searches)).find(Boolean);
}

async function searchFile(link: string, base: string, root: Root | undefined): Promise<string | undefined> {
  const { href } = new URL(link, base);
  if (seen.has(href)) return undefined;
  seen.add(href);
  if (href in fetched) return searchText(fetched[href] ?? "", href, root);
  const response = await fetch(href, { cache: "force-cache" }).catch(() => void unread.push(href));
  return response?.ok ? searchText(await response.text(), response.url || href, root) : undefined;
}

async function searchText(css: string, base: string, root: Root | undefined): Promise<string | undefined> {
  const imports: string[] = [];
  const found = findDropped(css, root, imports);
  return found ?? firstOf(imports.map((link) => searchFile(link, base, root).catch(() => undefined)));
}

function searchRoot(root: Root, isFixed: boolean): Promise<string | undefined>[] {
  const scope = isFixed && root.nodeType === Node.DOCUMENT_NODE ? root : undefined;
  const sheets = [...root.querySelectorAll("style, link[rel~=stylesheet i][href]:not([rel~=alternate i], [disabled])")];
  const attributes = [...root.querySelectorAll("[style]")].map((element) => `*{${element.getAttribute("style")}}`);
  return [
    ...sheets.map(async (sheet) => {
      const media = sheet.getAttribute("media") ?? "all";
      if (/^\s*print\s*$/i.test(media)) return undefined;
      const link = sheet.localName === "link" && sheet.getAttribute("href");
      const found = findDropped(`@media ${media} {}`, scope);
      return (
        found ?? (link ? searchFile(link, root.baseURI, scope) : searchText(sheet.textContent, root.baseURI, scope))
      );
    }),
    ...[...new Set(attributes)].map((css) => searchText(css, root.baseURI, scope)),
  ].map((search) => search.catch(() => undefined));
}

async function survey(): Promise<CssSurvey> {
  const roots = [...rootsIn(document)];
  const isFixed = !isScripted && !roots.some((root) => root.querySelector("script, [onload]"));
  return { dropped: await firstOf(roots.flatMap((root) => searchRoot(root, isFixed))), unread };
}

report(survey());
