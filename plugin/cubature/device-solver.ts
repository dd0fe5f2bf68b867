import { PROBLEM, SOLUTION } from "../generated/layouts.js";
import { type ElasticDevice, problemWords } from "../protocol/elastic-device.js";
import type { Backend } from "../protocol/frames.js";
import { runtimeKernels } from "../wasm/kernels.js";
import {
  type ElasticProblem,
  type ElasticSolver,
  type ElasticTables,
  plasticStateOf,
  wasmElasticSolver,
} from "./elastic.js";

let lastId = 0;

/** Solves on a GPU until its device is lost. Then it redoes the step under way on WASM, and stays there. */
export class DeviceSolver implements ElasticSolver {
  backend: Backend = "webgpu";
  private readonly ids = new WeakMap<ElasticTables, number>();

  constructor(private readonly device: ElasticDevice) {}

  async solve(problems: readonly ElasticProblem[]): Promise<void> {
    const kernels = runtimeKernels();
    const solutions = this.backend === "webgpu" && (await this.solveOnDevice(problems));
    if (!solutions) {
      this.backend = "wasm";
      return wasmElasticSolver.solve(problems);
    }
    let first = 0;
    for (const {
      tables: { size },
      problem,
    } of problems)
      kernels.write(
        problem + 4 * (PROBLEM.words + SOLUTION * size),
        solutions.subarray(first, (first += size)),
      );
  }

  private solveOnDevice(problems: readonly ElasticProblem[]): Promise<Float32Array | undefined> {
    const parts = problems.flatMap((each) => [
      runtimeKernels().view(each.problem, problemWords(each.tables.size)),
      plasticStateOf(each),
    ]);
    const packed = new Float32Array(parts.reduce((sum, { length }) => sum + length, 0));
    let at = 0;
    for (const part of parts) {
      packed.set(part, at);
      at += part.length;
    }
    return this.device.solve(
      problems.map(({ tables }) => this.idOf(tables)),
      packed,
    );
  }

  private idOf(tables: ElasticTables): number {
    if (!this.ids.has(tables)) {
      const id = ++lastId;
      this.ids.set(tables, id);
      this.device.setTables(id, tables.cubature);
      tables.onDispose.push(() => this.device.setTables(id));
    }
    return this.ids.get(tables) as number;
  }
}
