import { problemOf, Refusal } from "../problem.ts";

export const OGRAF_ROOT = "/ograf/v1";

/** The specification's status for an error that came from inside a graphic. */
export const GRAPHIC_THREW = 550;

export function isOgrafPath(path: string): boolean {
  return `${path}/`.startsWith(`${OGRAF_ROOT}/`);
}

/** The specification's `ErrorResponse`, which goes as plain JSON. Whatever the service could not do is its 500. */
export function ografProblemResponse(error: unknown, path: string): Response {
  const isKnown = error instanceof Refusal || problemOf(error).status === 404;
  const { detail } = problemOf(error);
  const problem = problemOf(isKnown ? error : new Refusal(500, detail));
  const title = problem.status === GRAPHIC_THREW ? "Graphic Error" : problem.title;
  const headers = error instanceof Refusal ? error.headers : {};
  return Response.json({ ...problem, title, instance: encodeURI(path) }, { status: problem.status, headers });
}
