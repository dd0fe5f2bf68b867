import type { GridModel } from "../../grid/types.js";
import { BACKTRACKING_STEPS } from "../../decoder/projection.js";
import { countNodes } from "../../math/lattice.js";
import type { JobSizes } from "../job.js";
import type { GridProgram } from "./program.js";

/** The cells within two of a sample's. */
export const CELLS_PER_SAMPLE = 125;

/** The sizes and places of the arrays that step-memory.wgsl describes. */
export interface StepLayout {
  cellCapacity: number;
  pointCapacity: number;
  tableSize: number;
  /** Of `rowMotions`, `seeds`, `lattice`, `jacobians`, `rows`, `goals`, `gaps`, `nodes` and `quadrature` in `vectors`. */
  starts: number[];
  sizes: Omit<JobSizes, "results">;
}

/** Makes room for `headroom` times the cells around the body at rest, or for all that its samples can reach. */
export function layOutStep(
  { asset, network }: GridProgram,
  model: GridModel,
  loads: number,
  headroom: number,
): StepLayout {
  const { bounds, latentSize: size } = asset.info;
  const { scheme, sampler, cellSize } = model;
  const cellsAtRest = bounds.max.reduce(
    (cells, max, axis) => cells * ((max - bounds.min[axis]) / cellSize + 5),
    1,
  );
  const cellCapacity = Math.min(CELLS_PER_SAMPLE * sampler.count, Math.ceil(headroom * cellsAtRest));
  const isEulerian = scheme.quadrature === "eulerian";
  const pointCapacity = isEulerian ? cellCapacity * scheme.pointsPerCell ** 3 : model.points.length / 4;
  const tableSize = 2 ** Math.ceil(Math.log2(2 * cellCapacity));

  const rows = sampler.count + loads;
  const lengths = [
    3 * rows,
    rows + model.guides.length / 4,
    4 * countNodes(model.lattice),
    size * rows,
    rows,
    sampler.count,
    BACKTRACKING_STEPS * sampler.count,
    cellCapacity,
    6 * pointCapacity,
  ];
  // The contracted top layer comes first.
  let vectors = 2 * network.topRows;
  const starts = lengths.map((length) => (vectors += length) - length);
  const counters = 3;
  return {
    cellCapacity,
    pointCapacity,
    tableSize,
    starts,
    sizes: {
      vectors: 16 * vectors,
      scalars: 4 * (9 * size + 1 + size * (size + 1)),
      links: 4 * (counters + 4 * tableSize + 2 * cellCapacity + pointCapacity),
    },
  };
}
