import { pointsIn } from "../../plugin/asset/region.js";
import type { AssetData, SolverKind } from "../../plugin/asset/types.js";
import { type Decoder, KINEMATICS_FLOATS, POSITIONS_ONLY } from "../../plugin/decoder/decoder.js";
import { positionsOf, queryJacobians } from "../../plugin/decoder/query.js";
import { modelOf } from "../../plugin/cubature/model.js";
import { FixedPoints } from "../../plugin/grid/fixed-points.js";
import { gridKernels } from "../../plugin/grid/kernels.js";
import { centroid, padPoints } from "../../plugin/math/points.js";
import { vec3, type Vec3 } from "../../plugin/math/vec3.js";
import type { GridScheme } from "../../plugin/protocol/frames.js";
import { SharedAsset } from "../../plugin/solver/shared.js";
import { Arena } from "../../plugin/wasm/memory.js";
import { multiply } from "../../plugin/builder/math/dense.js";
import { peakDisplacement } from "../../plugin/builder/math/peak.js";
import type { Trial } from "../mpm/trial.js";
import { runCubature } from "./cubature-run.js";
import { runGrid } from "./grid-run.js";

export interface ComparisonTask {
  asset: AssetData;
  solver: SolverKind;
  scheme: GridScheme;
  /** Of the `cubature` solver. */
  substeps?: number;
  /** The full-order run: displacements of `points`. */
  truth: Trial;
  points: Float32Array;
}

/** How far a run is from the full-order one. */
export interface Misfit {
  times: number[];
  /** For each time, sums over the points of the squared error, displacement and position. */
  errors: number[];
  displacements: number[];
  positions: number[];
  /** The furthest that any point moved in the full-order run, m. */
  peak: number;
}

/** A free run of the reduced model beside the full-order one. */
export interface Comparison extends Misfit {
  /** The reduced model's q at each time, and its displacements, laid out like the truth's. */
  path: Float32Array[];
  reduced: Float32Array;
}

/** Position errors depend on the origin. It is the centre of the fixed base, or a free body's centre of mass. */
function originOf({ info, points }: AssetData): Vec3 {
  if (info.pins.length === 0) return info.centerOfMass;
  const middle = centroid(points, pointsIn(info.pins[0].region, points));
  const { min, max } = info.bounds;
  return vec3(
    (i) => [min[i], max[i]].find((side) => Math.abs(side - middle[i]) < info.grid.cellSize) ?? middle[i],
  );
}

async function decodePath(
  data: AssetData,
  decoder: Decoder,
  path: Float32Array[],
  points: Float32Array,
): Promise<Float32Array> {
  const size = data.info.latentSize;
  if (data.info.decoder === "factored") {
    const columns = await queryJacobians(decoder, new Float32Array(2 * size), points);
    const modes = new Float32Array(size * points.length).map((_, at) => {
      const [k, i] = [Math.floor(at / points.length), at % points.length];
      return columns[4 * (Math.floor(i / 3) * size + k) + (i % 3)];
    });
    return multiply(Float32Array.from(path.flatMap((latent) => [...latent])), modes, size);
  }
  const displacements = new Float32Array(path.length * points.length);
  const { kernels } = decoder;
  const arena = new Arena(kernels);
  const [decoded, state] = [
    new FixedPoints(arena, decoder, padPoints(points), POSITIONS_ONLY),
    arena.allocate(2 * size),
  ];
  for (const [snapshot, latent] of path.entries()) {
    kernels.write(state, latent);
    const positions = positionsOf(
      kernels.view(await decoded.decode(state), decoded.count * KINEMATICS_FLOATS),
    );
    displacements.set(
      positions.map((value, i) => value - points[i]),
      snapshot * points.length,
    );
  }
  arena.dispose();
  return displacements;
}

/** `displacements` are laid out like the truth's. */
export function measureRun(
  asset: AssetData,
  points: Float32Array,
  { times, snapshots }: Trial,
  displacements: Float32Array,
): Misfit {
  const origin = originOf(asset);
  const sumOfSquares = (term: (at: number, i: number) => number): number[] =>
    times.map((_, snapshot) =>
      points.reduce((sum, _rest, i) => sum + term(snapshot * points.length + i, i) ** 2, 0),
    );
  return {
    times,
    errors: sumOfSquares((at) => displacements[at] - snapshots[at]),
    displacements: sumOfSquares((at) => snapshots[at]),
    positions: sumOfSquares((at, i) => points[i] + snapshots[at] - origin[i % 3]),
    peak: peakDisplacement(snapshots),
  };
}

export async function compare({
  asset,
  solver,
  scheme,
  substeps,
  truth,
  points,
}: ComparisonTask): Promise<Comparison> {
  const shared = new SharedAsset(asset);
  try {
    const { scenario, times } = truth;
    const decoder = shared.decoderIn(gridKernels());
    const path = await (solver === "grid"
      ? runGrid(asset, decoder, scheme, scenario, times)
      : runCubature(modelOf(shared), scenario, times, { substeps }));
    const reduced = await decodePath(asset, decoder, path, points);
    return { ...measureRun(asset, points, truth, reduced), path, reduced };
  } finally {
    shared.dispose();
  }
}
