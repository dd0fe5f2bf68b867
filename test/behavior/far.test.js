// The camera decides how finely a body is drawn, and nothing else.
import { readFileSync } from "node:fs";
import { CreateSegmentedBoxVertexData } from "@babylonjs/core/Meshes/Builders/boxBuilder.js";
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { expect, test } from "vitest";
import { getDeformableWorld } from "../../plugin/index.js";
import { boundsOf } from "../../plugin/math/vec3.js";
import {
  attach,
  channelWorker,
  createScene,
  largestGap,
  nextTask,
  positionsOf,
  render,
  vector,
} from "./fixtures.js";

const asset = readFileSync("test/physics/fixtures/block.onnx");
const SIDE = 0.3;

/** Pokes a block, and renders it from a `distance` that is a function of the frame's number. */
async function play(distance, frames, options) {
  const scene = createScene();
  scene.getEngine().getRenderHeight = () => 1000;
  const mesh = new Mesh("block", scene);
  CreateSegmentedBoxVertexData({ size: SIDE, segments: 12 }).applyToMesh(mesh);
  const route = options ?? { worker: true, createWorker: channelWorker().createWorker };
  const body = await attach(mesh, { asset, autoStep: true, gravityFactor: 0, ...route });
  body.poke({ point: vector(0.1, 0.15, 0), impulse: vector(0.3, -1, 0).scale(body.typicalImpulse) });
  const { statistics } = getDeformableWorld(scene);
  const shapes = [];
  for (let frame = 0; frame < frames; frame++) {
    scene.activeCamera.position.z = -distance(frame);
    const before = statistics.frames;
    await render(scene, 0.02);
    while (statistics.frames === before) await nextTask();
    shapes.push([...positionsOf(mesh)]);
    const { minimum, maximum } = mesh.getBoundingInfo();
    expect({ min: minimum.asArray(), max: maximum.asArray() }).toEqual(boundsOf(shapes[frame]));
  }
  const pixelAt = (frame) => (2 * Math.tan(scene.activeCamera.fov / 2) * distance(frame)) / 1000;
  return { shapes, pixelAt, body, mesh, state: await body.saveStateAsync() };
}

const receding = (frame) => 3 * 1.08 ** frame;

test("a body that recedes leaves out less than a pixel of its shape, and moves as a near one does", async () => {
  const [near, far] = [await play(() => 1, 30), await play(receding, 30)];
  const errors = far.shapes.map((shape, frame) => largestGap(shape, near.shapes[frame]) / far.pixelAt(frame));
  expect(Math.max(...errors)).toBeGreaterThan(0.02);
  expect(Math.max(...errors)).toBeLessThan(1);
  expect(far.state).toEqual(near.state);

  await Promise.all([near, far].map(({ body }) => body.stepAsync(0.02)));
  expect([...positionsOf(far.mesh)], "a step by hand").toEqual([...positionsOf(near.mesh)]);
});

test("in the calling thread, where replays are exact, the camera changes no vertex", async () => {
  const options = { worker: false };
  expect((await play(receding, 20, options)).shapes).toEqual((await play(() => 1, 20, options)).shapes);
});
