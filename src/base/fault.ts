/**
 * - `invalid`: this can never work as asked, so it is not tried again.
 * - `unavailable`: it may work later, so it is.
 */
export type FaultKind = "invalid" | "unavailable" | "not-found" | "conflict" | "timeout" | "internal";

export interface FaultData {
  kind: FaultKind;
  message: string;
  /** The setting at fault, as a dotted path such as `source.url`. */
  field?: string;
}

/** An error meant for the user: its message names the cause. It keeps its kind and field between processes. */
export class Fault extends Error {
  constructor(
    readonly kind: FaultKind,
    message: string,
    readonly field?: string,
  ) {
    super(message);
    this.name = "Fault";
  }

  static from(error: unknown): Fault {
    return error instanceof Fault ? error : new Fault("internal", messageOf(error));
  }

  /** The same fault, seen from the resource that holds `parent`. */
  within(parent: string): Fault {
    return new Fault(this.kind, this.message, this.field ? `${parent}.${this.field}` : parent);
  }

  toJSON(): FaultData {
    return { kind: this.kind, message: this.message, field: this.field };
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
