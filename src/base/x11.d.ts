/** The little that Webkeyer uses of the `x11` package, which has no types. */
declare module "x11" {
  import type { EventEmitter } from "node:events";
  import type { Duplex } from "node:stream";

  export type Callback<T> = (error: Error | null | undefined, result: T) => void;

  export interface Dpms {
    Capable(done: Callback<number[]>): void;
    /** The level, and whether DPMS is enabled. */
    Info(done: Callback<number[]>): void;
    Enable(): void;
    Disable(): void;
    ForceLevel(level: number): void;
  }

  export interface Client extends EventEmitter {
    atoms: Record<string, number>;
    AllocID(): number;
    CreateWindow(id: number, parent: number, ...geometryAndValues: (number | Record<string, number>)[]): void;
    MapWindow(window: number): void;
    InternAtom(onlyIfExists: boolean, name: string, done: Callback<number>): void;
    ChangeProperty(mode: number, window: number, name: number, type: number, bits: number, data: Buffer): void;
    CreatePixmap(id: number, drawable: number, depth: number, width: number, height: number): void;
    CreateGC(id: number, drawable: number, values: Record<string, number>): void;
    PolyPoint(mode: number, drawable: number, context: number, points: number[]): void;
    CreateCursor(id: number, source: number, mask: number, fore: object, back: object, x: number, y: number): void;
    require(extension: "dpms", done: Callback<Dpms>): void;
    terminate(): void;
    GetInputFocus(done: Callback<unknown>): void;
  }

  export interface Display {
    client: Client;
    screen: [{ root: number; pixel_width: number; pixel_height: number }];
  }

  const x11: {
    createClient(
      options: { display?: string; shm?: false; stream?: Duplex; auth?: { name: string; data: string } },
      done: Callback<Display>,
    ): Client;
  };
  export default x11;
}
