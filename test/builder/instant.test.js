// Instant assets, against the full-order model, against trained ones, and as files.
import { InferenceSession, Tensor } from "onnxruntime-web";
import { expect, test } from "vitest";
import { readAsset } from "../../plugin/asset/read-asset.js";
import { buildAsset } from "../../plugin/builder/build.js";
import { Modes } from "../../plugin/decoder/modes.js";
import { bake, evaluate } from "../../dist/tools/index.js";
import { boxMesh } from "../../tools/mesh/primitives.js";
import { readMesh } from "../../tools/mesh/read-mesh.js";
import { createMesh } from "../behavior/fixtures.js";
import { scratchFolder } from "../mesh/sample-files.js";
import { heightOf } from "../physics/scenes/measures.js";
import { extentOf, pointsOf, SIDE, vector } from "../physics/stage.js";
import { fileOf, open } from "../physics/toys.js";
import { CREATURE, POST } from "./shapes.js";

const { folder, save } = scratchFolder();
const build = ({ positions, triangles }, recipe) => buildAsset({ positions, indices: triangles }, recipe);
const post = await build(POST, { pin: ["bottom"] });

test.for([
  ["a post", () => post, 15],
  ["a creature with a tail", () => build(CREATURE, { pin: ["bottom"] }), 25],
])("%s follows the full-order model on unseen pokes", async ([name, make, most]) => {
  const { medianDisplacementErrorPercent } = await evaluate(save(`${name}.onnx`, await make()), { seed: 3 });
  expect(medianDisplacementErrorPercent).toBeLessThan(most);
});

test("the command gives the same bytes as the browser's builder would, but for the recipe", async () => {
  const box = { min: [0, 0, 0], max: [0.3, 1, 0.3] };
  const { asset, score } = await bake({ mesh: { box }, pin: ["bottom"] }, { quality: "instant" });
  expect(score).toBeUndefined();
  const [ours, theirs] = [asset, post].map((bytes) => readAsset(bytes));
  expect([ours.layers, ours.cubature]).toEqual([theirs.layers, theirs.cubature]);
});

test("an ONNX runtime gets the same modes from its graph", async () => {
  const data = readAsset(post);
  const size = data.info.latentSize;
  const points = data.points.slice(0, 300);
  const session = await InferenceSession.create(post, { logSeverityLevel: 3 });
  const { dxdq } = await session.run({
    X: new Tensor(points, [100, 3]),
    q: new Tensor(new Float32Array(size), [size]),
  });
  const modes = new Modes(data);
  modes.at(points).forEach((value, i) => expect(Math.abs(value - dxdq.data[i])).toBeLessThan(0.02));
  modes.dispose();
});

test("dropped, an instant bear squashes and bounces as the trained one does", async ({ annotate }) => {
  const mesh = await readMesh("models/bear.glb");
  const drop = async (asset) => {
    const stage = open();
    stage.floor();
    const node = Object.assign(createMesh(stage.scene, mesh), { position: vector(0, 0.8, 0) });
    const body = await stage.soften(node, { asset });
    const rest = pointsOf(body).map(({ y }) => y);
    const frames = await stage.play(0.9, () => pointsOf(body).map(({ y }) => y));
    const heights = frames.map((frame) => heightOf(rest, frame));
    const landing = heights.indexOf(Math.min(...heights.slice(0, 36)));
    const bounce = Math.max(...frames.slice(landing).map((frame) => Math.min(...frame)));
    return { squash: 1 - heights[landing] / heights[0], bounce };
  };
  const [instant, trained] = [await drop(await build(mesh)), await drop(fileOf("bear"))];
  await annotate(JSON.stringify({ instant, trained }));
  expect(trained.squash).toBeGreaterThan(0.2);
  expect(Math.abs(instant.squash / trained.squash - 1)).toBeLessThan(0.2);
  expect(Math.abs(instant.bounce / trained.bounce - 1)).toBeLessThan(0.35);
});

test("instant cubes stack, and sleep", async () => {
  const asset = await build(boxMesh([0, 0, 0].fill(-SIDE / 2), [0, 0, 0].fill(SIDE / 2)));
  const stage = open();
  stage.floor();
  stage.assets = { instant: asset };
  const bodies = [];
  for (const level of [0, 1, 2])
    bodies.push(
      await stage.soft(vector(0, (level + 0.5) * 1.02 * SIDE, 0), { asset: "instant", stiffness: 5 }),
    );
  await stage.play(6);
  expect(extentOf(bodies[2])[1] / SIDE).toBeCloseTo(2.9, 0.7);
  expect(bodies.map(({ isSleeping }) => isSleeping)).toEqual([true, true, true]);
});

test.for([
  ["an empty mesh", { ...POST, triangles: new Uint32Array() }, {}, /has no triangles/],
  ["a flat mesh", { ...POST, positions: POST.positions.map((x, i) => (i % 3 ? x : 0)) }, {}, /is flat/],
  [
    "a vertex that is not finite",
    { ...POST, positions: POST.positions.with(4, NaN) },
    {},
    /not a finite number/,
  ],
  [
    "an index beyond the vertices",
    { ...POST, triangles: POST.triangles.with(2, 999) },
    {},
    /vertex that it lacks/,
  ],
  [
    "a pin that holds nothing",
    POST,
    { pin: [{ center: [5, 5, 5], radius: 0.1 }] },
    /touches none of the body/,
  ],
  ["a size that is no multiple of 8", POST, { latentSize: 30 }, /multiple of 8/],
  ["a key for training", POST, { training: {} }, /unknown key "training"/],
  ["another quality", POST, { quality: "high" }, /take the bake command/],
])("refuses %s, naming the cause", async ([, mesh, recipe, cause]) => {
  await expect(build(mesh, recipe)).rejects.toThrow(cause);
});

test("the command refuses what only training can give", async () => {
  const recipe = { mesh: { box: { min: [0, 0, 0], max: [1, 1, 1] } }, pin: ["bottom"], decoder: "mlp" };
  await expect(bake(recipe, { quality: "instant", out: `${folder}/no.onnx` })).rejects.toThrow(
    /cannot have the mlp decoder/,
  );
});
