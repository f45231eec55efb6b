/** SRT's own guide writes `streamid=#!::r=live,m=request` with nothing escaped, where a URL's query would end at the `#`. */
export function escapeSrtQuery(url: string): string {
  const start = url.indexOf("?") + 1;
  if (start === 0) return url;
  const escapeValue = (_: string, key: string, value: string): string =>
    key + value.replace(/%(?![\da-f]{2})|[^%\w]/giu, encodeURIComponent);
  return url.slice(0, start) + url.slice(start).replace(/([^&=]*=)([^&]*)/g, escapeValue);
}
