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

/** A graphic's status of 400 or more leaves its page as an error, which has only a message to carry it. */
export function wordDeclined(statusCode: unknown, statusMessage: unknown): string {
  return `${statusMessage} (status ${statusCode})`;
}

export function readDeclined(message: string): { statusCode: number; statusMessage: string } | undefined {
  const [, statusMessage = "", statusCode] = /^(.*) \(status (\d+)\)$/s.exec(message) ?? [];
  return statusCode ? { statusCode: Number(statusCode), statusMessage } : undefined;
}
