import type { PageSource } from "../scene/source.ts";

const FALLBACK = "en-US";

/** `de_CH.UTF-8@euro` is `de-CH`. Browsers would ignore a locale that the C library has not been given. */
function machineLocale({ LC_ALL, LC_MESSAGES, LANG }: NodeJS.ProcessEnv): string {
  const [, language, region] =
    /^([a-z]{2,3})(?:_([A-Z]{2}|\d{3}))?(?:[.@]|$)/.exec(LC_ALL || LC_MESSAGES || LANG || "") ?? [];
  return language ? [language, region].filter(Boolean).join("-") : FALLBACK;
}

/** The tag by which a page formats dates and numbers. */
export function localeOf({ locale }: PageSource): string {
  return locale ? (Intl.getCanonicalLocales(locale)[0] ?? locale) : machineLocale(process.env);
}

/** What a page asks servers for: its locale, and then the bare language, as browsers do. */
export function languagesOf(source: PageSource): string[] {
  const locale = localeOf(source);
  return [...new Set([locale.replace(/-[a-z]-.*/, ""), locale.replace(/-.*/, "")])];
}

/** The zone as ICU spells it, since browsers take no other case. Without one, they read the machine's themselves. */
export function timeZoneOf({ timezone: timeZone }: PageSource): string | undefined {
  return timeZone && new Intl.DateTimeFormat("en-US", { timeZone }).resolvedOptions().timeZone;
}
