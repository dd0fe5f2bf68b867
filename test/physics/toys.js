// The cubes and the toys on a Havok stage in Node, each with its contact surface for a mesh.
import { existsSync, readFileSync } from "node:fs";
import { Quaternion, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateGround } from "@babylonjs/core/Meshes/Builders/groundBuilder.js";
import { Logger } from "@babylonjs/core/Misc/logger.js";
import { onTestFinished } from "vitest";
import { readAsset } from "../../plugin/asset/read-asset.js";
import * as library from "../../plugin/index.js";
import { sizeOf } from "../../plugin/math/vec3.js";
import { createMesh, largestGap, positionsOf } from "../behavior/fixtures.js";
import { loadHavok } from "../support/havok.js";
import { assets } from "./references.js";
import { meshShape } from "./scenes/speed.js";
import { pointsOf, Stage, vector } from "./stage.js";

Logger.LogLevels = Logger.WarningLogLevel | Logger.ErrorLogLevel;
export const environment = {
  library,
  assets,
  havok: await loadHavok(),
  options: { worker: false },
};

export function open(options, bodyOptions = environment.options) {
  const stage = new Stage({ ...environment, options: bodyOptions }, options);
  onTestFinished(() => stage.dispose());
  return stage;
}

/** A floor without thickness, at y = 0. */
export const addSheet = (stage) =>
  stage.rigid(
    meshShape(CreateGround("sheet", { width: 20, height: 20, subdivisions: 20 }, stage.scene)),
    vector(),
  );

const files = { ...assets };
const pathsOf = (name) =>
  [`fixtures/${name}.onnx`, `../../models/${name}.onnx`].map((path) => new URL(path, import.meta.url));

/** Makes an asset known by a name. */
export const nameAsset = (name, bytes) => (files[name] = bytes);

/** A fixture, or else a toy from models/. */
export const fileOf = (name) => (files[name] ??= readFileSync(pathsOf(name).find(existsSync)));

/** Puts the centre of mass at `center`; without one, stands the body on y = 0. */
export async function addToy(stage, name, { center, rotation = Quaternion.Identity(), ...options } = {}) {
  const { surface, info } = readAsset(fileOf(name), name);
  const mesh = createMesh(stage.scene, surface);
  const middle = Vector3.FromArray(info.centerOfMass);
  mesh.rotationQuaternion = rotation.clone();
  mesh.position =
    center?.subtract(middle.applyRotationQuaternion(rotation)) ?? vector(0, -info.bounds.min[1], 0);
  const body = await stage.soften(mesh, { asset: fileOf(name), ...options });
  const size = sizeOf(info.bounds);
  const measureVolume = () => {
    const points = pointsOf(body);
    let sum = 0;
    for (let at = 0; at < surface.triangles.length; at += 3) {
      const [a, b, c] = [0, 1, 2].map((corner) => points[surface.triangles[at + corner]].subtract(points[0]));
      sum += a.dot(b.cross(c));
    }
    return sum;
  };
  const restVolume = measureVolume();
  return {
    body,
    mesh,
    size,
    center: () => Vector3.TransformCoordinates(middle, mesh.computeWorldMatrix(true)),
    /** Over the volume at rest. */
    volume: () => measureVolume() / restVolume,
    /** How far it is from its rest shape, in its size. */
    stray: () => largestGap(positionsOf(mesh), surface.positions) / size,
  };
}
