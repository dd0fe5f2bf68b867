// The full-order runs that errors are measured against, and the same runs in an engine.
import { readFileSync, writeFileSync } from "node:fs";
import { waveSpeed } from "../../dist/plugin/asset/material.js";
import { range } from "../../dist/plugin/math/random.js";
import { PARTICLE } from "../../dist/tools/generated/layouts.js";
import { FullOrderModel } from "../../dist/tools/mpm/full-order.js";
import {
  assetPath,
  FRAME,
  gridPoints,
  MASS,
  MATERIAL,
  POKE,
  pokeNumber,
  probeGrid,
  PROBES,
  SIDE,
} from "./cube.js";

/** Cells along the cube: the truth, and coarser runs that show how far it has converged. */
const TRUTH_CELLS = [40, 20, 10];
const POKES = range(3).map((i) => pokeNumber(i));
const FRAMES = 45;
const FRAMES_APART = 3;
/** The static load is a sideways gravity. Damping near the critical brings the cube to rest within FRAMES. */
const SAG = { gravity: [3, 0, 0], damping: 22 };
const FILE = assetPath("truth.bin");

/** The clamped cube in the full-order model, with eight particles a cell and a whole number of steps a frame. */
export function fullOrderCube(cells, damping = MATERIAL.damping) {
  const cellSize = SIDE / cells;
  const timeStep = FRAME / Math.ceil((FRAME * waveSpeed(MATERIAL)) / (0.6 * cellSize));
  return {
    positions: gridPoints(2 * cells, true),
    material: { ...MATERIAL, damping },
    pins: [{ min: [-1, -1, -1], max: [1, cellSize / 4, 1] }],
    grid: { cellSize, timeStep, transfer: "apic" },
  };
}

export function pushOf({ point, impulse }) {
  const end = POKE.frames * FRAME;
  const acceleration = impulse.map((value) => value / (MASS * end));
  return { type: "push", start: 0, end, point, radius: POKE.radius, acceleration };
}

function runFullOrder(cells, event, damping) {
  const body = fullOrderCube(cells, damping);
  const model = new FullOrderModel(body, { snapshotTimes: [], events: [event] });
  const snapshots = range(FRAMES / FRAMES_APART).map((i) => {
    while (model.time < (i + 1) * FRAMES_APART * FRAME - body.grid.timeStep / 2) model.step();
    return probeGrid(model.particles, 2 * cells, { centered: true, stride: PARTICLE.words });
  });
  model.dispose();
  return snapshots;
}

const meanSway = (displacements) =>
  displacements.reduce((sum, value, i) => sum + (i % 3 === 0 ? value : 0), 0) / (PROBES.length / 3);

/** For each of TRUTH_CELLS the file holds, as floats, the static deflection and then the pokes' displacements. */
export function writeTruth() {
  const values = TRUTH_CELLS.flatMap((cells) => {
    const sag = { type: "field", start: 0, end: Infinity, acceleration: SAG.gravity };
    const snapshots = POKES.flatMap((poke) => runFullOrder(cells, pushOf(poke)));
    return [meanSway(runFullOrder(cells, sag, SAG.damping).at(-1)), ...snapshots.flatMap((all) => [...all])];
  });
  writeFileSync(FILE, Float32Array.from(values));
}

export function readTruth() {
  const values = new Float32Array(new Uint8Array(readFileSync(FILE)).buffer);
  const size = values.length / TRUTH_CELLS.length;
  return TRUTH_CELLS.map((cells, i) => ({
    cells,
    deflection: values[i * size],
    displacements: values.subarray(i * size + 1, (i + 1) * size),
  }));
}

export const pinnedScene = (stiffness = 1) => ({
  pinned: true,
  places: [[0, 0, 0]],
  gravity: [0, 0, 0],
  damping: MATERIAL.damping,
  stiffness,
});

async function deflectionOf(engine, stiffness) {
  const world = await engine.create({ ...pinnedScene(stiffness), ...SAG });
  for (let frame = 0; frame < FRAMES; frame++) await world.step();
  const deflection = meanSway(await world.probe());
  world.dispose();
  return deflection;
}

/**
 * The factor on the engine's stiffness that gives it the truth's static deflection to 1%, or undefined if its solver
 * is too soft for that at any stiffness. The secant method works on the compliance, in which deflection is near linear.
 */
export async function tuneStiffness(engine) {
  const wanted = readTruth()[0].deflection;
  let last = { compliance: 0, deflection: 0 };
  for (let compliance = 1, tries = 0; compliance > 0.01 && tries < 8; tries++) {
    const deflection = await deflectionOf(engine, 1 / compliance);
    if (Math.abs(deflection / wanted - 1) < 0.01) return 1 / compliance;
    const slope = (deflection - last.deflection) / (compliance - last.compliance);
    last = { compliance, deflection };
    compliance += (wanted - deflection) / slope;
  }
  return undefined;
}

/** The engine's counterpart of a truth's `displacements`. `step` takes each of a world's steps. */
export async function playPokes(engine, stiffness, step = (world) => world.step()) {
  const displacements = [];
  for (const poke of POKES) {
    const world = await engine.create(pinnedScene(stiffness));
    world.poke(0, poke);
    for (let frame = 1 - (engine.framesLate ?? 0); frame <= FRAMES; frame++) {
      await step(world);
      if (frame > 0 && frame % FRAMES_APART === 0) displacements.push(...(await world.probe()));
    }
    world.dispose();
  }
  return displacements;
}

/** The error over the displacement, in percent. Standing still scores 100. */
export function errorPercent(displacements, truth) {
  const squares = (term) => truth.reduce((sum, value, i) => sum + term(value, i) ** 2, 0);
  return 100 * Math.sqrt(squares((value, i) => displacements[i] - value) / squares((value) => value));
}
