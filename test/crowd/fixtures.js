import { readFileSync } from "node:fs";
import { FreeCamera } from "@babylonjs/core/Cameras/freeCamera.js";
import { NullEngine } from "@babylonjs/core/Engines/nullEngine.js";
import "@babylonjs/core/Materials/standardMaterial.js";
import { Matrix, Quaternion, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { VertexData } from "@babylonjs/core/Meshes/mesh.vertexData.js";
import "@babylonjs/core/Meshes/thinInstanceMesh.js";
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import { Logger } from "@babylonjs/core/Misc/logger.js";
import "@babylonjs/core/Physics/joinedPhysicsEngineComponent.js";
import { PhysicsMotionType } from "@babylonjs/core/Physics/v2/IPhysicsEnginePlugin.js";
import { PhysicsBody } from "@babylonjs/core/Physics/v2/physicsBody.js";
import { HavokPlugin } from "@babylonjs/core/Physics/v2/Plugins/havokPlugin.js";
import { Scene } from "@babylonjs/core/scene.js";
import { onTestFinished } from "vitest";
import {
  DeformableBodyBehavior,
  DeformableCrowdBehavior,
  loadDeformableAssetAsync,
} from "../../plugin/index.js";
import { loadHavok } from "../support/havok.js";

Logger.LogLevels = Logger.WarningLogLevel | Logger.ErrorLogLevel;

export const FRAME = 1 / 60;
export const vector = (x = 0, y = 0, z = 0) => new Vector3(x, y, z);
export const at = (x = 0, y = 0, z = 0) => Matrix.Translation(x, y, z);
export const row = (count, gap = 2) => Array.from({ length: count }, (_, i) => at(gap * i));

const read = (path) => readFileSync(new URL(`../../${path}`, import.meta.url));
const load = (path) => loadDeformableAssetAsync(read(path));

/** `cube` stands on the origin and is 0.4 m wide. `free` is 0.3 m wide, around the origin. */
export const ASSETS = {
  cube: await load("test/bench/assets/pinned.onnx"),
  antenna: await load("models/antenna.onnx"),
  bear: await load("test/physics/fixtures/pinned-bear.onnx"),
  free: await load("test/physics/fixtures/cube.onnx"),
};

export function createScene(onEnd = onTestFinished) {
  const engine = new NullEngine();
  const scene = new Scene(engine);
  engine.getCaps().instancedArrays = true;
  engine.getDeltaTime = () => 1000 * FRAME;
  new FreeCamera("camera", vector(0, 0.2, -1), scene);
  onEnd(() => engine.dispose());
  return scene;
}

/** Renders frames, each of which the simulations in this thread answer before the next. */
export async function play(scene, frames, before) {
  for (let frame = 0; frame < frames; frame++) {
    before?.(frame);
    scene.render();
    await new Promise(setImmediate);
  }
}

/** The asset's own contact surface. */
export function meshOf(scene, { data: { surface } }) {
  const shape = { positions: [...surface.positions], indices: [...surface.triangles], normals: [] };
  VertexData.ComputeNormals(shape.positions, shape.indices, shape.normals);
  const mesh = new Mesh("mesh", scene);
  Object.assign(new VertexData(), shape).applyToMesh(mesh);
  mesh.render = () => mesh;
  return mesh;
}

export function setInstances(mesh, matrices) {
  mesh.thinInstanceSetBuffer("matrix", Float32Array.from(matrices.flatMap(({ m }) => [...m])), 16);
  return mesh;
}

export async function addCrowd(scene, asset, matrices, options) {
  const crowd = new DeformableCrowdBehavior({ asset, worker: false, backend: "wasm", ...options });
  setInstances(meshOf(scene, asset), matrices).addBehavior(crowd, true);
  await crowd.whenReadyAsync();
  return crowd;
}

export function place(node, matrix) {
  matrix.decompose(node.scaling, (node.rotationQuaternion ??= new Quaternion()), node.position);
  return node;
}

export async function addBody(scene, asset, matrix, options) {
  const body = new DeformableBodyBehavior({ asset, worker: false, backend: "wasm", ...options });
  place(meshOf(scene, asset), matrix).addBehavior(body, true);
  await body.whenReadyAsync();
  return body;
}

/** Material points all over an asset, or its surface's vertices. */
export function probesOf({ data }, points = data.points, count = 24) {
  const stride = Math.max(1, Math.floor(points.length / (3 * count)));
  return Array.from({ length: Math.min(count, points.length / 3) }, (_, i) =>
    Vector3.FromArray(points, 3 * (points.length / 3 - 1 - stride * i)),
  );
}
export const surfaceOf = (asset) => probesOf(asset, asset.data.surface.positions, Infinity);

export const positionsOf = async (crowd, index, points = probesOf(crowd.asset)) =>
  (await crowd.getKinematicsAsync(index, points)).map(({ position }) => position);

export const gapBetween = (a, b) =>
  Math.sqrt(a.reduce((sum, p, i) => sum + Vector3.DistanceSquared(p, b[i]), 0) / a.length);

/** The root-mean-square displacement of an instance that `matrix` places. */
export async function displacementOf(crowd, index, matrix) {
  const rest = probesOf(crowd.asset).map((point) => Vector3.TransformCoordinates(point, matrix));
  return gapBetween(await positionsOf(crowd, index), rest);
}

/** A sideways poke of the typical size, at the asset's highest vertex. */
export function pokeAtTop(asset, matrix, impulse, turn = 0) {
  const top = surfaceOf(asset).reduce((best, point) => (point.y > best.y ? point : best));
  const direction = vector(Math.cos(turn), -0.3, Math.sin(turn)).normalize();
  return { point: Vector3.TransformCoordinates(top, matrix), impulse: direction.scale(impulse) };
}

/** Sums errors against the motion, as the benchmark does. */
export class Agreement {
  errors = 0;
  motion = 0;

  add(found, truth, rest) {
    this.errors += gapBetween(found, truth) ** 2;
    this.motion += gapBetween(truth, rest) ** 2;
  }

  get error() {
    return Math.sqrt(this.errors / this.motion);
  }
}

export async function enableHavok(scene) {
  scene.enablePhysics(vector(0, -9.81, 0), new HavokPlugin(true, await loadHavok()));
}

export function addRigid(scene, shape, position, type = PhysicsMotionType.ANIMATED) {
  const node = Object.assign(new TransformNode("rigid", scene), {
    position,
    rotationQuaternion: new Quaternion(),
  });
  return Object.assign(new PhysicsBody(node, type, false, scene), { shape });
}
