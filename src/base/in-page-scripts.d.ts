/** A module bundled for a browser by `scripts/build.js`, as text. */
declare module "*?script" {
  const script: string;
  export default script;
}
