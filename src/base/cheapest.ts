/** The first of those with the lowest costs. Each cost counts before all that follow it, and `false` is less than `true`. */
export function cheapest<T>(choices: T[], costsOf: (choice: T) => (number | boolean)[]): T | undefined {
  const [best] = choices
    .map((choice) => ({ choice, costs: costsOf(choice).map(Number) }))
    .sort((a, b) => a.costs.map((cost, index) => cost - (b.costs[index] ?? 0)).find(Boolean) ?? 0);
  return best?.choice;
}
