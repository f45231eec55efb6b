import type { Pointer } from "./library.ts";

type Unref = (pointer: Pointer) => void;

const forgotten = new FinalizationRegistry<[Pointer, Unref]>(([pointer, unref]) => unref(pointer));

/** Owns one reference to something in C. The collector cannot see its size, so large things are released by hand. */
export class Handle {
  private address: Pointer | undefined;

  constructor(
    pointer: Pointer,
    private readonly unref: Unref,
  ) {
    this.address = pointer;
    forgotten.register(this, [pointer, unref], this);
  }

  /** For `src/gst` only. */
  get pointer(): Pointer {
    if (this.address === undefined) throw new Error(`this ${this.constructor.name} has been released`);
    return this.address;
  }

  get released(): boolean {
    return this.address === undefined;
  }

  release(): void {
    if (this.address === undefined) return;
    forgotten.unregister(this);
    this.unref(this.address);
    this.address = undefined;
  }
}
