import type { Cubature } from "../asset/types.js";
import { PLASTIC_ARRAYS, PROBLEM, PROBLEM_ARRAYS } from "../generated/layouts.js";
import { roundUp } from "../wasm/memory.js";

export type ElasticData = Pick<Cubature, "gradients" | "weights" | "eigenvalues">;

/** The length of the kernels' Problem structure with its arrays, for r modes. */
export const problemWords = (size: number): number => PROBLEM.words + PROBLEM_ARRAYS * size;

/** The length of a body's plastic state. */
export const plasticWords = ({ weights }: ElasticData): number => PLASTIC_ARRAYS * roundUp(weights.length, 4);

/** Solves the `cubature` solver's elastic problems on a GPU. It takes plain data, so it may be in another worker. */
export interface ElasticDevice {
  /** Makes sure of a working device, and a new one if the last was lost. */
  open(): Promise<void>;
  /** Without `data`, it forgets them. */
  setTables(id: number, data?: ElasticData): void;
  /**
   * `problems` holds the kernels' Problem structures, each followed by its arrays and by its plastic state if it has
   * one, and `tableIds` their tables. Resolves to the solutions, one after another, or to nothing if the device has been lost.
   */
  solve(tableIds: number[], problems: Float32Array): Promise<Float32Array | undefined>;
  dispose(): void;
}
