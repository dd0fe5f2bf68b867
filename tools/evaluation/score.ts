import type { AssetData, SolverKind } from "../../plugin/asset/types.js";
import { selectPoints } from "../../plugin/math/points.js";
import { median } from "../../plugin/builder/math/median.js";
import { sizeOf } from "../../plugin/math/vec3.js";
import type { GridScheme } from "../../plugin/protocol/frames.js";
import { type ParticleBody, thinnedParticles } from "../../plugin/builder/body/particle-body.js";
import type { Trial } from "../mpm/trial.js";
import type { Pool } from "../pool/pool.js";
import type { Scenario } from "../../plugin/builder/scenarios/types.js";
import type { Comparison, Misfit } from "./compare.js";

/** Errors of free runs against the full-order model; docs/results.md defines them. */
export interface Score {
  /** The paper's measure, over all scenarios together. */
  positionErrorPercent: number;
  /** The error over the displacement, over all scenarios together. Standing still scores 100. */
  displacementErrorPercent: number;
  medianDisplacementErrorPercent: number;
  scenarios: { displacementErrorPercent: number; peakDisplacementPercent: number }[];
}

/** Full-order runs to compare with. */
export interface Truth {
  points: Float32Array;
  trials: Trial[];
}

const COMPARED_POINTS = 2500;

export async function recordTruth(
  pool: Pool,
  body: ParticleBody,
  scenarios: Scenario[],
  stage?: string,
): Promise<Truth> {
  const kept = thinnedParticles(body, COMPARED_POINTS);
  const trials = await pool.map(
    "runTrial",
    scenarios.map((scenario) => ({ body, scenario, kept, floats: 3 })),
    stage,
  );
  return { points: selectPoints(body.positions, kept), trials };
}

/** Trials of `points` with everything but the displacements left out of their records. */
export function truthOf(points: Float32Array, trials: Trial[]): Truth {
  const displacementsOf = ({ snapshots, times }: Trial): Float32Array => {
    const floats = (3 * snapshots.length) / (times.length * points.length);
    return new Float32Array(times.length * points.length).map(
      (_, i) => snapshots[Math.floor(i / 3) * floats + (i % 3)],
    );
  };
  return { points, trials: trials.map((trial) => ({ ...trial, snapshots: displacementsOf(trial) })) };
}

export function compareAll(
  pool: Pool,
  asset: AssetData,
  solver: SolverKind,
  scheme: GridScheme,
  { points, trials }: Truth,
  substeps = 1,
): Promise<Comparison[]> {
  return pool.map(
    "compare",
    trials.map((truth) => ({ asset, solver, scheme, substeps, truth, points })),
    "Running the reduced model",
  );
}

export function scoreOf({ info }: AssetData, comparisons: Misfit[]): Score {
  const total = (runs: Misfit[], part: "errors" | "displacements" | "positions"): number =>
    runs.flatMap((run) => run[part]).reduce((sum, value) => sum + value, 0);
  const percent = (runs: Misfit[], of: "displacements" | "positions"): number =>
    100 * Math.sqrt(total(runs, "errors") / (total(runs, of) || 1e-30));
  const scenarios = comparisons.map((run) => ({
    displacementErrorPercent: percent([run], "displacements"),
    peakDisplacementPercent: (100 * run.peak) / sizeOf(info.bounds),
  }));
  return {
    positionErrorPercent: percent(comparisons, "positions"),
    displacementErrorPercent: percent(comparisons, "displacements"),
    medianDisplacementErrorPercent: median(scenarios.map((scenario) => scenario.displacementErrorPercent)),
    scenarios,
  };
}
