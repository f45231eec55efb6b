/**
 * What CSS's generic families mean, on both engines. Debian's own choice, DejaVu, has emoji in outline that hide the
 * colour ones, and is wider than the Arial and Times that templates are designed with. Liberation has their widths.
 */
export const GENERIC_FONTS = {
  serif: "Liberation Serif",
  sansSerif: "Liberation Sans",
  fixed: "Liberation Mono",
} as const;
