import { afterAll, describe, expect, it } from "vitest";
import { range } from "../../dist/plugin/math/random.js";
import { preparedBodyOf } from "../../dist/plugin/builder/body/prepared-body.js";
import { Pool } from "../../dist/tools/pool/pool.js";
import { RECOVERY, rimPoke } from "../../dist/tools/scenarios/rim-poke.js";
import {
  EXPERIMENTS,
  loadModel,
  runScheme,
  SCHEMES,
  scoreScheme,
  truthFor,
} from "../../scripts/reproduce/experiments.js";

const pool = new Pool();
afterAll(() => pool.close());

const FASTEST = SCHEMES.length - 1;

/** The position error with 50 samples on every `stride`th unseen scenario. */
async function errorOf(model, experiment, scheme, stride) {
  const asset = await loadModel(model);
  const scenarios = (specimen) => experiment.scenarios(specimen).filter((_, i) => i % stride === 0);
  const truth = await truthFor(pool, asset, { ...experiment, scenarios });
  const { resolution } = experiment;
  return (await scoreScheme(pool, asset, truth, { ...SCHEMES[scheme], samples: 50, resolution }))
    .positionErrorPercent;
}

describe("the shipped assets are within the paper's error", () => {
  it.each([
    ...SCHEMES.map((_, scheme) => ["gravity", "cantilever", scheme, 3]),
    ["gravity", "cantilever-factored", FASTEST, 3],
    ["torsion", "cuboid", FASTEST, 1],
    ["poke", "cylinder-factored", FASTEST, 13],
  ])("%s, %s, scheme %i", async (name, model, scheme, stride) => {
    const experiment = EXPERIMENTS[name];
    expect(await errorOf(model, experiment, scheme, stride)).toBeLessThanOrEqual(experiment.paper[scheme][0]);
  });
});

it("has the cylinder within 3% on unseen angles", async () => {
  expect(await errorOf("cylinder", EXPERIMENTS.poke, FASTEST, 13)).toBeLessThan(3);
});

it("has the cylinder back within 1% of its height after ten pokes in a row", async () => {
  const asset = await loadModel("cylinder");
  const specimen = preparedBodyOf(asset);
  const events = range(10).map((i) => rimPoke(specimen, asset.info.recipe.scenarios, 2.4 * i, 0.5 * i));
  const truth = await truthFor(pool, asset, {
    scenarios: () => [{ events, snapshotTimes: [4.75, 4.75 + 2 * RECOVERY] }],
  });
  const [{ reduced }] = await runScheme(pool, asset, truth, { ...SCHEMES[FASTEST], samples: 50 });
  const [poked, recovered] = range(2).map((snapshot) => {
    const moved = reduced.subarray(snapshot * truth.points.length);
    return Math.max(
      ...range(truth.points.length / 3).map((i) => Math.hypot(...moved.subarray(3 * i, 3 * i + 3))),
    );
  });
  expect(poked).toBeGreaterThan(0.15 * 0.4);
  expect(recovered).toBeLessThan(0.01 * 0.4);
});
