/** The global in which the site server's host page leaves a `HostedGraphic`. */
export const HOSTED_GRAPHIC = "__webkeyerGraphic";

/** What playing an OGraf graphic needs from its manifest. */
export interface GraphicSummary {
  /** -1 when only the graphic knows. */
  stepCount: number;
  defaults: Record<string, unknown>;
  customActions: { id: string; defaults?: unknown }[];
  supportsRealTime: boolean;
  supportsNonRealTime: boolean;
}

export interface HostedGraphic extends GraphicSummary {
  importMain(): Promise<{ default?: unknown; Graphic?: unknown }>;
}

/** How a graphic answered an action that succeeded. */
export interface GraphicAnswer {
  /** Its `ReturnPayload`, whole. */
  payload?: unknown;
  /** `null` when it says that it has ended, and missing when it does not say. */
  currentStep?: number | null;
}
