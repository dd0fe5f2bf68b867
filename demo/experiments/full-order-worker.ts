import {
  createReferenceBodyAsync,
  type ReferenceBody,
  type ReferenceBodyOptions,
} from "babylon-deformable/reference";
import { expose } from "comlink";

let body: ReferenceBody;
let holds: { release(): void }[] = [];

const api = {
  /** Starts from rest, and gives the number of particles. */
  async start(asset: string, options: ReferenceBodyOptions): Promise<number> {
    const next = await createReferenceBodyAsync(asset, options);
    body?.dispose();
    body = next;
    return body.particleCount;
  },

  poke: (...args: Parameters<ReferenceBody["poke"]>): void => body.poke(...args),

  drive: (...args: Parameters<ReferenceBody["drive"]>): void => void holds.push(body.drive(...args)),

  release(): void {
    for (const hold of holds) hold.release();
    holds = [];
  },

  step(seconds: number): { positions: Float32Array; steps: number; milliseconds: number } {
    const [start, before] = [performance.now(), body.steps];
    body.step(seconds);
    const milliseconds = performance.now() - start;
    return { positions: body.getPositions(), steps: body.steps - before, milliseconds };
  },
};

export type FullOrderApi = typeof api;
expose(api);
