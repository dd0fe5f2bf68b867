import type { AssetData, Cubature } from "../asset/types.js";
import { PROBLEM } from "../generated/layouts.js";
import { plasticWords } from "../protocol/elastic-device.js";
import type { Backend } from "../protocol/frames.js";
import { runtimeKernels } from "../wasm/kernels.js";
import { Arena } from "../wasm/memory.js";

/** A live view of a problem's plastic state, which is empty until the body has been extended with plasticity. */
export function plasticStateOf({ tables, problem }: ElasticProblem): Float32Array {
  const address = runtimeKernels().ints[(problem >>> 2) + PROBLEM.plasticState];
  return runtimeKernels().view(address, address && plasticWords(tables.cubature));
}

/** An asset's cubature tables in the runtime kernels' memory. */
export class ElasticTables {
  /** Of the kernels' Elastic structure. */
  readonly address: number;
  readonly size: number;
  readonly cubature: Cubature;
  readonly onDispose: (() => void)[] = [];
  private readonly arena = new Arena(runtimeKernels());

  constructor(asset: AssetData & { cubature: Cubature }) {
    const { gradients, weights, eigenvalues } = (this.cubature = asset.cubature);
    const size = (this.size = asset.info.latentSize);
    const blocks = Math.ceil(weights.length / 4);
    const blocked = new Float32Array(blocks * size * 36);
    for (let row = 0; row < 9 * weights.length; row++) {
      const point = Math.floor(row / 9);
      const place = 4 * (9 * (point >> 2) + (row % 9)) + (point & 3);
      blocked.set(gradients.subarray(size * row, size * (row + 1)), size * place);
    }
    const { arena } = this;
    const passing = new Arena(runtimeKernels());
    this.address = runtimeKernels().call.createElastic(
      arena.address,
      size,
      blocks,
      passing.copy(blocked),
      arena.copy(weights),
      arena.copy(eigenvalues),
    );
    passing.dispose();
  }

  dispose(): void {
    for (const listener of this.onDispose) listener();
    this.arena.dispose();
  }
}

/** One body's implicit step, as assembly/dynamics/elastic.ts defines and solves it. */
export interface ElasticProblem {
  readonly tables: ElasticTables;
  /** The address, in the runtime kernels' memory, of the Problem and its arrays: inertia, target and q. */
  readonly problem: number;
}

export interface ElasticSolver {
  readonly backend: Backend;
  /** Replaces each problem's q by its solution. A failure leaves every q as it was. */
  solve(problems: readonly ElasticProblem[]): void | Promise<void>;
}

export const wasmElasticSolver: ElasticSolver = {
  backend: "wasm",
  solve(problems: readonly ElasticProblem[]): void {
    const { call } = runtimeKernels();
    for (const { tables, problem } of problems) call.solveElastic(tables.address, problem);
  },
};
