// The cost of the cube at each number of modes, and what a quiet or a far body saves.
import { readAsset } from "../../../dist/plugin/asset/read-asset.js";
import { buildAsset } from "../../../dist/plugin/builder/build.js";
import { scale } from "../../../dist/plugin/math/vec3.js";
import { MATERIAL, surfaceMesh } from "../cube.js";
import { createBodies, withCubePokes } from "../engines/reduced.js";
import { count, figure, medianTimes, table } from "../measure.js";
import { BOUNCING, POKED, timeScene } from "../scenes.js";

const SIZES = [16, 32, 64, 128, 256];
const MESH = surfaceMesh(22);
/** Of the usual poke. */
const GENTLE = 0.01;
/** That of a body 50 pixels across, or fewer. */
const FAR = 5;

async function buildCube(latentSize, pin) {
  const bytes = await buildAsset(surfaceMesh(2), { ...MATERIAL, latentSize, pin });
  return withCubePokes(readAsset(bytes));
}

function play(asset, scene, strength = 1) {
  async function create({ places, gravity, damping, coarseness }) {
    const world = await createBodies(asset, MESH, { places, gravity, damping, coarseness });
    const poke = (index, { point, impulse }) =>
      world.poke(index, { point, impulse: scale(impulse, strength) });
    return { ...world, poke };
  }
  return () =>
    timeScene({ family: "babylon-deformable", detail: `${asset.info.latentSize} modes`, create }, scene);
}

export async function run() {
  const rows = [];
  for (const size of SIZES) {
    const [pinned, free] = [await buildCube(size, ["bottom"]), await buildCube(size, [])];
    const trials = [
      play(pinned, POKED),
      play(pinned, POKED, GENTLE),
      play(free, BOUNCING),
      play(pinned, { ...POKED, coarseness: FAR }),
    ];
    // The JavaScript around the kernels takes some thousands of frames to be optimised.
    if (rows.length === 0) await medianTimes(trials, 10);
    const [poked, quiet, floor, far] = await medianTimes(trials);
    rows.push([
      pinned.info.latentSize,
      count(pinned.cubature.weights.length),
      ...[poked.solve, quiet.solve, floor.solve, poked.vertices, far.vertices].map(figure),
    ]);
  }
  return [
    table(
      [
        "Modes",
        "Points",
        "Pinned, µs",
        "Pinned and quiet, µs",
        "On a floor, µs",
        "Vertex update, µs",
        "Far away, µs",
      ],
      rows,
    ),
  ];
}
