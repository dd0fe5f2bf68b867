import { expect, test } from "vitest";
import { interpolate } from "../../plugin/asset/distance-grid.js";
import { thinnedParticles } from "../../plugin/builder/body/particle-body.js";
import { prepareBody } from "../../plugin/builder/body/prepare.js";
import { LinearModel } from "../../plugin/builder/linear/linear-model.js";
import { playLinearly } from "../../plugin/builder/linear/motions.js";
import { warp } from "../../plugin/builder/linear/warp.js";
import { dotArrays, fromColumns, multiply, transpose } from "../../plugin/builder/math/dense.js";
import { generatedScenarios } from "../../plugin/builder/scenarios/generated.js";
import { createRandom } from "../../plugin/math/random.js";
import { runTrial } from "../../tools/mpm/trial.js";
import { CREATURE, POST } from "./shapes.js";

const prepare = (mesh, recipe) =>
  prepareBody({ mesh: "toy.glb", quality: "draft", pin: ["bottom"], ...recipe }, mesh);

test.for([
  ["a pinned post", POST, ["bottom"]],
  ["a free post", POST, []],
  ["a creature with a tail", CREATURE, ["bottom"]],
])("a weak poke moves %s as it does the full-order model", ([, mesh, pin]) => {
  const prepared = prepare(mesh, { pin });
  const model = LinearModel.of(prepared);
  const { training, test } = generatedScenarios(prepared, { count: 24, strength: 0.02 }, 1);
  const { vibrations, motions } = playLinearly(
    model,
    [test[0], ...training],
    prepared.period,
    createRandom(1),
  );
  const kept = thinnedParticles(prepared.body, 200);
  const { times, snapshots } = runTrial({
    body: prepared.body,
    scenario: motions[0].scenario,
    kept,
    floats: 3,
  });
  const fields = multiply(vibrations.fields, fromColumns(times.map(motions[0].at)), vibrations.count);
  const errors = transpose(model.grid.sampleAt(kept, 1, fields), 3 * kept.length).map(
    (value, i) => value - snapshots[i],
  );
  model.dispose();
  expect(Math.sqrt(dotArrays(errors, errors) / dotArrays(snapshots, snapshots))).toBeLessThan(0.15);
});

test("warping makes a true rotation of a linear one", () => {
  const model = LinearModel.of(prepare(POST, { pin: [] }));
  const angle = 1.2;
  const linear = Float32Array.from(model.grid.positions.flatMap(([x, y]) => [-angle * y, angle * x, 0]));
  const gradient = model.grid.sample(warp(model, linear)).subarray(3, 12);
  model.dispose();
  const [cosine, sine] = [Math.cos(angle), Math.sin(angle)];
  [cosine - 1, sine, 0, -sine, cosine - 1, 0, 0, 0, 0].forEach((value, i) =>
    expect(gradient[i]).toBeCloseTo(value, 2),
  );
});

test("a tail is stiffened, so that the trunk can be soft at the same slowest wobble", () => {
  const { volume, body, period } = prepare(CREATURE);
  const factorAt = (point) => interpolate(volume, volume.stiffness, point);
  expect(factorAt([0.5, 0.36, 0])).toBeGreaterThan(10);
  expect(factorAt([-0.1, 0.2, 0])).toBeLessThan(2);
  expect(factorAt([0, 0.36, 0.4])).toBeLessThan(2);
  expect(period).toBeCloseTo(0.5, 2);

  const uniform = prepare(CREATURE, { youngsModulus: body.material.youngsModulus });
  expect(uniform.volume.stiffness).toBeUndefined();
  expect(uniform.period).toBeGreaterThan(3 * period);
});

test.for([[["bottom"]], [[]]])("a post with the pins %j has one material", ([pin]) => {
  expect(prepare(POST, { pin }).volume.stiffness).toBeUndefined();
});
