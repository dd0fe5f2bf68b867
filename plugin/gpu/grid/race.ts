import { specificModuli } from "../../asset/material.js";
import { fixedBoundary } from "../../grid/boundary.js";
import { createGridModel } from "../../grid/model.js";
import { defaultScheme } from "../../protocol/scheme.js";
import type { GridStepper } from "../../grid/types.js";
import { range } from "../../math/random.js";
import type { SharedMesh } from "../../solver/shared.js";

/** Reads the time, in any unit. */
export type Timer = () => number;

const RUNS = 5;
/** Keeps the race short for an asset with a tiny time step. */
const MOST_STEPS = 8;
/** Of the trained range: how far the body is deformed, since a body at rest is unusually cheap. */
const DEFORMATION = 0.1;

/**
 * Whether `run` is faster with the first of `rivals`: the best of a few runs each. They take turns, so that the
 * engine has time to optimise the WASM while the GPU works; its first tier is several times slower.
 */
async function firstIsFaster<T>(
  rivals: [T, T],
  run: (rival: T) => void | Promise<void>,
  now: Timer,
): Promise<boolean> {
  const best = [Infinity, Infinity];
  for (let round = 0; round < RUNS; round++) {
    for (const [i, rival] of rivals.entries()) {
      const start = now();
      await run(rival);
      best[i] = Math.min(best[i], now() - start);
    }
  }
  return best[0] < best[1];
}

/** Whether the first stepper is the faster over a 60 Hz frame of the default scheme, vertices included. */
export function raceSteppers(
  steppers: [GridStepper, GridStepper],
  mesh: SharedMesh,
  now: Timer,
): Promise<boolean> {
  const { latentSize, grid, material, pins, trained } = mesh.asset.data.info;
  const model = createGridModel(mesh.asset.data, defaultScheme(latentSize));
  const steps = range(Math.min(Math.ceil(1 / (60 * grid.timeStep)), MOST_STEPS)).map((index) => ({
    index,
    timeStep: grid.timeStep,
    ...specificModuli(material),
    kept: 1,
    acceleration: new Array<number>(12).fill(0),
    boundaries: pins.flatMap((pin) => fixedBoundary(pin.region)),
    loads: [],
  }));
  const latent = trained.max.map((max) => DEFORMATION * max);
  const state = Float32Array.of(...latent, ...latent.map(() => 0), ...latent);
  const display = { blend: 1, vertices: new Float32Array(mesh.vertexFloats) };
  return firstIsFaster(steppers, (stepper) => stepper.advance(model, state.slice(), steps, display), now);
}
