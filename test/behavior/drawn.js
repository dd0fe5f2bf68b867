// What Babylon would draw, worked out from the scene alone, and the shear that a `shearAsset` body should show.
import { Bone } from "@babylonjs/core/Bones/bone.js";
import { Skeleton } from "@babylonjs/core/Bones/skeleton.js";
import { Matrix, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { MorphTarget } from "@babylonjs/core/Morph/morphTarget.js";
import { MorphTargetManager } from "@babylonjs/core/Morph/morphTargetManager.js";
import { CreateSegmentedBoxVertexData } from "@babylonjs/core/Meshes/Builders/boxBuilder.js";
import { expect } from "vitest";
import { boxMesh } from "../../tools/mesh/primitives.js";
import { positionsOf, shearAsset } from "./fixtures.js";

/** A block that stands on the origin, and assets for it. */
const BLOCK = boxMesh([-0.2, 0, -0.1], [0.2, 0.5, 0.1]);
export const blockAsset = shearAsset(BLOCK);
export const freeBlockAsset = shearAsset(BLOCK, { free: true });

export function createBlock(scene, segments = 2, name = "block") {
  const data = CreateSegmentedBoxVertexData({ width: 0.4, height: 0.5, depth: 0.2, segments });
  const mesh = new Mesh(name, scene);
  data.transform(Matrix.Translation(0, 0.25, 0)).applyToMesh(mesh);
  return mesh;
}

/** Adds a target that moves each vertex by `offset`, a function of its position. */
export function addMorph(mesh, base, offset, influence) {
  const target = new MorphTarget("target", influence, mesh.getScene());
  target.setPositions(flat(toPoints(base).map((point) => point.add(offset(point)))));
  (mesh.morphTargetManager ??= new MorphTargetManager(mesh.getScene())).addTarget(target);
  return target;
}

/** Skins a mesh to one bone, and returns that. */
export function addBone(mesh) {
  const count = mesh.getTotalVertices();
  mesh.skeleton = new Skeleton("skeleton", "skeleton", mesh.getScene());
  // NullEngine reports too few uniforms for a bone, which Babylon warns of.
  mesh.getEngine().getCaps().maxVertexUniformVectors = 1024;
  mesh.setVerticesData("matricesIndices", new Float32Array(4 * count));
  mesh.setVerticesData(
    "matricesWeights",
    new Float32Array(4 * count).map((_, i) => Number(i % 4 === 0)),
  );
  return new Bone("bone", mesh.skeleton, null, Matrix.Identity());
}

export const toPoints = (values) =>
  Array.from({ length: values.length / 3 }, (_, i) => Vector3.FromArray(values, 3 * i));
export const flat = (points) => Float32Array.from(points.flatMap((point) => [...point.asArray()]));
export const pointsOf = (mesh) => toPoints(positionsOf(mesh));

/** Moves each point along X by `amount` times its height. */
export const sheared = (points, amount) => points.map(({ x, y, z }) => new Vector3(x + amount * y, y, z));

/** A mesh's vertices in the world: morphed as the shader does it, skinned, and once for each thin instance. */
export function drawnPoints(mesh) {
  const source = mesh.sourceMesh ?? mesh;
  const [base, manager] = [positionsOf(source), source.morphTargetManager];
  const morphed = base.slice();
  for (let i = 0; i < (manager?.numInfluencers ?? 0); i++) {
    const target = manager.getActiveTarget(i).getPositions();
    morphed.forEach((_, at) => (morphed[at] += manager.influences[i] * (target[at] - base[at])));
  }
  source.skeleton?.prepare(true);
  const points = toPoints(source.getPositionData(source.computeBonesUsingShaders, false, morphed));
  mesh.computeWorldMatrix(true);
  const placements = mesh.hasThinInstances ? mesh.thinInstanceGetWorldMatrices() : [Matrix.Identity()];
  return placements
    .map((placement) => placement.multiply(mesh.getWorldMatrix()))
    .flatMap((world) => points.map((point) => Vector3.TransformCoordinates(point, world)));
}

export const activeMeshes = (scene) => scene.getActiveMeshes().data.slice(0, scene.getActiveMeshes().length);

export function expectPoints(actual, expected, tolerance = 2e-3) {
  expect(actual.length).toBe(expected.length);
  expect(actual.length).toBeGreaterThan(0);
  expect(Math.max(...actual.map((point, i) => Vector3.Distance(point, expected[i])))).toBeLessThan(tolerance);
}

/** Expects a mesh's world bounds to be those of some points. */
export function expectBounds(mesh, points) {
  const { minimumWorld, maximumWorld } = mesh.getBoundingInfo().boundingBox;
  expectPoints(
    [minimumWorld, maximumWorld],
    [points.reduce((a, b) => Vector3.Minimize(a, b)), points.reduce((a, b) => Vector3.Maximize(a, b))],
  );
}
