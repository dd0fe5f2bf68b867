// What plasticity and self-collision add to a step.
import { createRandom } from "../../../dist/plugin/math/random.js";
import { normalize, pointAt, scale, subtract } from "../../../dist/plugin/math/vec3.js";
import { assetPath } from "../cube.js";
import { createBodies, loadAsset } from "../engines/reduced.js";
import { atMost, cpuTimeOf, figure, medianTimes, table, targets } from "../measure.js";

const [FRAMES, FRAMES_PER_POKE] = [240, 30];
/** In typical impulses. Such a poke yields the material, and brings no two parts together. */
const POKE = 0.4;
const PLASTIC = { yieldStrain: 0.08, hardening: 0.1 };
const BODIES = [
  ["Pinned cube", assetPath("pinned.onnx")],
  ["Cube on a floor", assetPath("free.onnx")],
  ["Bear on a floor", "models/bear.onnx"],
  ["Ring on a floor", "models/ring.onnx"],
];
/** The settings that a body starts with, and those that it is then given. */
const VARIANTS = [
  [{}, {}],
  [PLASTIC, {}],
  [{ selfCollision: true }, {}],
  [
    { ...PLASTIC, selfCollision: true },
    { yieldStrain: 0, selfCollision: false },
  ],
];

/** The mean µs a step, of a body that is poked twice a second. */
async function timeSteps(asset, [first, then]) {
  const { info, surface } = asset;
  const gravity = [0, info.pins.length === 0 ? -9.81 : 0, 0];
  const mesh = { positions: surface.positions, normals: surface.positions };
  const world = await createBodies(asset, mesh, { places: [[0, -info.bounds.min[1], 0]], gravity, ...first });
  world.set(0, then);
  await world.advance(0, false);
  const random = createRandom(3);
  const step = await cpuTimeOf(async () => {
    for (let frame = 0; frame < FRAMES; frame++) {
      if (frame % FRAMES_PER_POKE === 0) {
        const point = pointAt(surface.positions, Math.floor((random() * surface.positions.length) / 3));
        world.poke(0, {
          point,
          impulse: scale(normalize(subtract(info.centerOfMass, point)), POKE * info.poke.impulse),
        });
      }
      await world.step();
    }
  });
  const { damage = 0 } = world.outputs[0];
  world.dispose();
  return { step: step / FRAMES, damage };
}

export async function run() {
  const rows = [];
  for (const [name, path] of BODIES) {
    const asset = loadAsset(path);
    const trials = VARIANTS.map((variant) => () => timeSteps(asset, variant));
    // The JavaScript around the kernels takes some thousands of frames to be optimised.
    await medianTimes(trials, rows.length === 0 ? 6 : 0);
    const [plain, ...others] = await medianTimes(trials, 11);
    if (!(others[0].damage > 0)) throw new Error(`The pokes have not dented "${name}".`);
    rows.push({ name, plain: plain.step, ratios: others.map(({ step }) => step / plain.step) });
  }
  const worst = (column) => Math.max(...rows.map(({ ratios }) => ratios[column]));
  return [
    table(
      ["Body", "Step, µs", "With plasticity", "With self-collision", "Both switched off again"],
      rows.map(({ name, plain, ratios }) => [name, figure(plain), ...ratios.map(figure)]),
    ),
    targets(
      atMost("With plasticity, at worst", worst(0), 1.4),
      atMost("With self-collision, at worst", worst(1), 1.2),
    ),
  ];
}
