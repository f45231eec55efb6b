import type { Fault } from "../../base/fault.ts";
import type { Draft } from "./draft.ts";

/** Nothing is answered 202, one line 201, and a list 200. */
export type Answer = undefined | string | string[];

/** What is left of a command once its edit is on air, such as a call of a page. */
export type FollowUp = () => Promise<Answer>;

/** A command's share of one write. It may be run more than once, and throws before it edits, if at all. */
export interface Step {
  (draft: Draft): Answer | FollowUp;
  /** The step to try in its place, if the write is refused for this reason. */
  instead?(fault: Fault): Step | undefined;
}
