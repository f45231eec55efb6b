import type { Template } from "../../service/site/templates.ts";
import { useLoaded } from "../state/use-loaded.ts";

/** What the service knows of the template at `url`, if that is one in the media folders. */
export function useTemplate(url: string | undefined): Template | undefined {
  const { value: templates } = useLoaded((api) => api.templates());
  const spellings = [url, url?.replace(/[?#].*/s, "")].map((path) => path?.replace(/^\.\//, ""));
  return (
    templates?.find((template) => spellings.includes(template.url)) ??
    templates?.find((template) => url?.startsWith("/") && spellings.some((path) => path?.endsWith(`/${template.url}`)))
  );
}
