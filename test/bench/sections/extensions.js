// What plasticity and self-collision add to a step.
import { createRandom } from "../../../dist/plugin/math/random.js";
import { normalize, pointAt, scale, subtract } from "../../../dist/plugin/math/vec3.js";
import { assetPath } from "../cube.js";
import { createBodies, loadAsset } from "../engines/reduced.js";
import { atMost, cpuTimeOf, figure, medianTimes, table, targets } from "../measure.js";

const [FRAMES, FRAMES_PER_POKE] = [240, 30];
/** In typical impulses. Light pokes dent each body, and bring no two parts together. Hard ones mash it. */
const [LIGHT, HARD] = [0.4, 1];
/** Each with a yield strain. */
const BODIES = [
  ["Pinned cube", assetPath("pinned.onnx"), 0.03],
  ["Pinned bear", "test/physics/fixtures/pinned-bear.onnx", 0.03],
  ["Cube on a floor", assetPath("free.onnx"), 0.05],
  ["Bear on a floor", "models/bear.onnx", 0.08],
  ["Ring on a floor", "models/ring.onnx", 0.08],
];
/** The settings that a body starts with, and those that it is then given. */
const variantsOf = (plastic) => [
  [{}, {}],
  [plastic, {}],
  [{ selfCollision: true }, {}],
  [
    { ...plastic, selfCollision: true },
    { yieldStrain: 0, selfCollision: false },
  ],
];

/** The mean µs a step, of a body that is poked twice a second. */
async function timeSteps(asset, strength, [first, then]) {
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
          impulse: scale(normalize(subtract(info.centerOfMass, point)), strength * info.poke.impulse),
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
  for (const [name, path, yieldStrain] of BODIES) {
    const asset = loadAsset(path);
    const variants = variantsOf({ yieldStrain, hardening: 0.1 });
    const trials = [
      ...variants.map((variant) => () => timeSteps(asset, LIGHT, variant)),
      ...variants.slice(0, 2).map((variant) => () => timeSteps(asset, HARD, variant)),
    ];
    // The JavaScript around the kernels takes some thousands of frames to be optimised.
    if (rows.length === 0) await medianTimes(trials, 6);
    const [plain, dented, touching, off, struck, mashed] = await medianTimes(trials, 11);
    if (!(dented.damage > 0.005)) throw new Error(`The pokes have not dented "${name}".`);
    const ratios = [
      ...[touching, off, dented].map(({ step }) => step / plain.step),
      mashed.step / struck.step,
    ];
    rows.push({ name, plain: plain.step, ratios, damages: [dented.damage, mashed.damage] });
  }
  const worst = (column) => Math.max(...rows.map(({ ratios }) => ratios[column]));
  return [
    table(
      ["Body", "Step, µs", "Self-collision", "Both off again", "Dented", "Mashed", "Their `damage`"],
      rows.map(({ name, plain, ratios, damages }) => [
        name,
        figure(plain),
        ...ratios.map(figure),
        damages.map((damage) => damage.toFixed(2)).join(", "),
      ]),
    ),
    targets(
      atMost("Self-collision, at worst", worst(0), 1.2),
      atMost("Dented, at worst", worst(2), 1.4),
      atMost("Mashed, at worst", worst(3), 1.4),
    ),
  ];
}
