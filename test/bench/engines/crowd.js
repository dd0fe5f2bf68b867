// A pinned crowd of the cube, as its worker runs it.
import { createCrowdSimulation } from "../../../dist/plugin/entries/crowd.js";
import { IDENTITY } from "../../../dist/plugin/math/affine.js";
import { range } from "../../../dist/plugin/math/random.js";
import { FRAME, pokeNumber } from "../cube.js";
import { cubeAsset } from "./reduced.js";

export const FRAMES_PER_POKE = 120;
const ASSET = cubeAsset("pinned");
const { material, volume, latentSize } = ASSET.info;

/** Nothing sleeps and no camera looks, so only quiet instances are spared anything. `gpu` puts it on WebGPU. */
export async function createCrowd(count, gpu) {
  const simulation = createCrowdSimulation(gpu);
  await simulation.addCrowd(1, ASSET, gpu ? "webgpu" : "wasm");
  const input = {
    frame: 0,
    seconds: FRAME,
    maxSeconds: FRAME,
    substeps: 1,
    settings: { stiffness: 1, damping: material.damping, jiggle: 1, allowSleep: false },
    gravity: [0, 0, 0],
    air: { wind: [0, 0, 0], gustiness: 0, gustSize: 1 },
    colliders: new Float32Array(),
    commands: [],
    moved: range(count).map((slot) => ~slot),
    transforms: Float32Array.from(range(count).flatMap(() => IDENTITY)),
  };
  let pokes = 0;
  const crowd = {
    poke(slot, { point, impulse }) {
      const specific = impulse.map((value) => value / (material.density * volume));
      input.commands.push({ type: "poke", slot, point, impulse: specific });
    },
    /** Pokes those whose turn it is in the next frame, so that each has one every two seconds. */
    pokeInTurn() {
      for (; pokes < ((input.frame + 1) * count) / FRAMES_PER_POKE; pokes++)
        crowd.poke(pokes % count, pokeNumber(pokes));
    },
    async step() {
      input.frame++;
      const output = await simulation.step(1, input);
      Object.assign(input, { commands: [], moved: [] });
      return output;
    },
    collect: () => simulation.collect(1),
    /** Where a material point is now. */
    positionOf: async (slot, point) => (await simulation.kinematics(1, slot, IDENTITY, point)).slice(9, 12),
    dispose: () => simulation.dispose(),
  };
  return crowd;
}

/** The squared error and the squared motion of q's, as means over the body's mass. */
export function squaresOf(found, truth) {
  const sumOf = (part) =>
    truth.reduce((sum, _, i) => sum + ASSET.cubature.masses[i % latentSize] * part(i) ** 2, 0);
  return [sumOf((i) => found[i] - truth[i]), sumOf((i) => truth[i])];
}
