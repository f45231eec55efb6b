/** A stretch of time in which one player ran steadily. */
export interface Span {
  /** Tells a page's players apart. */
  player: number;
  /** Milliseconds since the step began. */
  start: number;
  end: number;
  /** Seconds into the source, at `start`. */
  position: number;
  /** The seconds after which the source begins again. */
  loop?: number;
  rate: number;
  keepsPitch: boolean;
  volume: number;
  /** The address of a file, or samples that the page has made. */
  source: string | Excerpt;
}

export interface Excerpt {
  sampleRate: number;
  /** The index in the source of the first sample. */
  first: number;
  /** Interleaved stereo floats. */
  base64: string;
}

/** What one document played during one step. */
export interface Played {
  spans: Span[];
  /** Sound that cannot be rendered, with the reason. */
  leftOut: string[];
}
