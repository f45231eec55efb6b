import { beforeEach } from "vitest";

beforeEach(({ task }) => {
  if (task.retry) throw new Error("no test is retried, since that could hide a race in the product");
});
