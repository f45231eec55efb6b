const SPELLED = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d)(:\d\d(?:\.\d+)?)? ?(?:(Z)|([+-]\d\d):?(\d\d)?)?$/;

/** Turns an instant as databases, `strftime` and people write it (`2030-01-31 18:00+0100`) into RFC 3339. */
export function tidyInstant(text: string): string {
  const [, date, time, seconds = ":00", utc = "", hours, minutes = "00"] =
    SPELLED.exec(text.trim().toUpperCase()) ?? [];
  return date ? `${date}T${time}${seconds}${hours ? `${hours}:${minutes}` : utc}` : text;
}
