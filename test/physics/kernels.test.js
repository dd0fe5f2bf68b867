// The solver's fast paths against plain ones.
import { expect, test } from "vitest";
import { BroadPhase, boxesOverlap } from "../../plugin/cubature/collision/broad-phase.js";
import { ElasticTables, wasmElasticSolver } from "../../plugin/cubature/elastic.js";
import { buildShapeTree } from "../../plugin/cubature/collision/shape-tree.js";
import { readAsset } from "../../plugin/asset/read-asset.js";
import { specificModuli } from "../../plugin/asset/material.js";
import { PROBLEM, SOLUTION, TREE_NODE } from "../../plugin/generated/layouts.js";
import { createRandom, range } from "../../plugin/math/random.js";
import { runtimeKernels } from "../../plugin/wasm/kernels.js";
import { Arena } from "../../plugin/wasm/memory.js";
import { dot, norm, rowsOf } from "../support/oracle-decoder.js";
import { stiffenedEnergy } from "../support/oracle-material.js";
import { assets } from "./references.js";

const random = createRandom(3);

test.for([1e-3, 0.3, 3])(
  "the 16-bit elastic solve balances the exact forces, at %f of the trained range",
  (share) => {
    const asset = readAsset(assets.block, "block.onnx");
    const { latentSize: size, material, trained } = asset.info;
    const { mu, lambda } = specificModuli(material);
    const { gradients, weights } = asset.cubature;
    const [kernels, tables] = [runtimeKernels(), new ElasticTables(asset)];
    const arena = new Arena(kernels);
    const INERTIA = 8100;
    const target = trained.max.map((most) => share * most * (2 * random() - 1));
    const problem = arena.copy([
      mu,
      lambda,
      1,
      2e-4 * norm(target),
      ...new Array(PROBLEM.words - 4).fill(0),
      ...target.map(() => INERTIA),
      ...target,
      ...target,
      ...target,
    ]);
    wasmElasticSolver.solve([{ tables, problem }]);
    const latent = [...kernels.view(problem + 4 * (PROBLEM.words + SOLUTION * size), size)];
    arena.dispose();
    tables.dispose();

    const energy = (q) => {
      const densities = rowsOf(gradients, 9 * size).map((modes) => {
        const entries = rowsOf(modes, size).map((row, entry) => dot(row, q) + Number(entry % 4 === 0));
        return stiffenedEnergy(rowsOf(entries, 3), mu, lambda);
      });
      return dot(densities, weights);
    };
    const inertial = latent.map((value, k) => INERTIA * (value - target[k]));
    for (let trial = 0; trial < 6; trial++) {
      const direction = latent.map(() => random() - 0.5);
      const step = (1e-3 * norm(latent)) / norm(direction);
      const [ahead, behind] = [step, -step].map((by) =>
        energy(latent.map((value, k) => value + by * direction[k])),
      );
      const imbalance = (ahead - behind) / (2 * step) + dot(inertial, direction);
      expect(Math.abs(imbalance)).toBeLessThan((0.01 * norm(inertial) * norm(direction)) / Math.sqrt(size));
    }
  },
);

const randomBox = (largest) => {
  const low = range(3).map(() => 10 * random());
  return Float64Array.of(...low, ...low.map((value) => value + largest * random()));
};

test("the broad phase finds what comparing all boxes finds", () => {
  const masks = { membershipMask: 1, collideMask: 1 };
  const members = range(200).map(() => ({ box: randomBox(3), body: { settings: masks } }));
  const broadPhase = new BroadPhase();
  for (const member of members) broadPhase.add(member);
  broadPhase.sort();
  let total = 0;
  for (const box of range(50).map(() => randomBox(4))) {
    const found = new Set();
    broadPhase.query(box, masks, (member) => found.add(member));
    expect(found).toEqual(new Set(members.filter((member) => boxesOverlap(member.box, box))));
    total += found.size;
  }
  expect(total).toBeGreaterThan(50);
});

test("each node of a shape's tree holds its subtree, and each leaf is in it once", () => {
  // Some capsules coincide, which leaves nothing to split by.
  const parts = range(300).map((i) => {
    const box = i % 10 === 0 ? [1, 1, 1, 2, 2, 2] : [...randomBox(1)];
    return { a: box.slice(0, 3), b: box.slice(3), radius: 0.25 };
  });
  const nodes = rowsOf(buildShapeTree({ id: 1, parts }).nodes, TREE_NODE.words);
  const leavesUnder = (index) =>
    nodes.slice(index, nodes[index][3]).flatMap((node) => (node[7] < 0 ? [] : node[7]));
  expect(leavesUnder(0).sort((a, b) => a - b)).toEqual(range(300));
  const holds = (node, { a, b }) =>
    range(3).every((i) => node[i] < a[i] - 0.2499 && node[4 + i] > b[i] + 0.2499);
  expect(nodes.every((node, index) => leavesUnder(index).every((leaf) => holds(node, parts[leaf])))).toBe(
    true,
  );
});
