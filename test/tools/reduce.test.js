import { expect, it } from "vitest";
import { range } from "../../plugin/math/random.js";
import { describeBody } from "../../plugin/builder/body/describe.js";
import { prepareBody } from "../../plugin/builder/body/prepare.js";
import { reduce } from "../../tools/bake/reduce.js";
import { boxMesh } from "../../tools/mesh/primitives.js";
import { runTrial } from "../../tools/mpm/trial.js";
import { MODE_FLOATS } from "../../plugin/builder/reduction/basis.js";
import { scenariosFor } from "../../tools/scenarios/families.js";

function reduceBox(sides, cellSize, options) {
  const mesh = boxMesh([0, 0, 0], sides);
  const grid = { cellSize, particlesPerCell: 4 };
  const scenarios = { family: "generated", count: 24 };
  const recipe = { mesh: "box.glb", quality: "draft", pin: ["bottom"], grid, scenarios, ...options };
  const specimen = prepareBody(recipe, mesh);
  const { body } = specimen;
  const points = body.positions;
  const kept = Uint32Array.from(range(points.length / 3));
  const play = (list, floats) => list.map((scenario) => runTrial({ body, scenario, kept, floats }));
  const { training, tuning } = scenariosFor(specimen, 1);
  const trials = play(training, MODE_FLOATS);
  const described = describeBody(
    specimen,
    "box",
    trials.map(({ scenario }) => scenario),
  );
  return reduce(
    { recipe, mesh, described, samples: { points }, trials, onProgress: () => undefined },
    Promise.resolve({ points, trials: play(tuning, 3) }),
  );
}

it("follows a swaying post to within a tenth with the fewest modes", async () => {
  const { basis, error } = await reduceBox([0.3, 1, 0.3], 0.075);
  expect(basis.size).toBe(32);
  expect(error).toBeLessThan(0.1);
});

it("takes more modes for a slab that dents everywhere, unless the recipe fixes their number", async () => {
  const slab = [[1.6, 0.45, 1], 0.125];
  const [grown, fixed] = [await reduceBox(...slab), await reduceBox(...slab, { latentSize: 32 })];
  expect([grown.basis.size, fixed.basis.size]).toEqual([48, 32]);
  expect(grown.asset.cubature.eigenvalues).toHaveLength(48);
  expect(grown.error).toBeLessThan(fixed.error);
  expect(grown.leftover).toBeLessThan(grown.error);
});
