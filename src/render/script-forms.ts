import { Script } from "node:vm";
import { Fault } from "../base/fault.ts";

/** Compiles a classic script without running it. */
function syntaxErrorIn(script: string): string | undefined {
  try {
    new Script(script);
    return undefined;
  } catch (error) {
    return String(error);
  }
}

export function checkScript(script = ""): void {
  const mistake = syntaxErrorIn(script);
  if (mistake) throw new Fault("invalid", mistake, "script");
}

/**
 * Turns what a user would type into a browser's console into a classic script with the same value. It may use
 * `await` and `return`, and its `let` and `const` are its own, so that it can be sent twice.
 */
export function classicScript(typed: string): string {
  const expression = `(async () => (${typed.replace(/;\s*$/, "")}\n))()`;
  const statements = `try {${typed}\n} catch (thrown) { Promise.reject(thrown) }`;
  const body = `(async () => {${typed}\n})()`;
  const isExpression = syntaxErrorIn(expression) === undefined;
  const mistake = syntaxErrorIn(typed);
  // As statements, `{ a: 1 }` is a block and `await (x)` calls a function.
  if (isExpression && (mistake || /^\s*(\{|await\b)/.test(typed))) return expression;
  if (!mistake) return statements;
  if (syntaxErrorIn(body) === undefined) return body;
  throw new Fault("invalid", mistake, "script");
}
