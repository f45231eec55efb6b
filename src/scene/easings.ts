export const EASINGS = [
  ...(["linear", "ease", "ease-in", "ease-out", "ease-in-out"] as const),
  ...(["back", "bounce", "elastic"] as const).flatMap((curve) =>
    (["in", "out", "in-out", "out-in"] as const).map((ends) => `ease-${ends}-${curve}` as const),
  ),
];
