import type { Scene } from "@babylonjs/core/scene.js";
import type { LiveBody } from "../body/live-body.js";

/** Fetches the modes of a body's contact surface from its simulation. */
export type ModeSource = () => Promise<Float32Array>;

const scenesBodies = new WeakMap<Scene, Map<LiveBody, ModeSource>>();

/** A scene's soft bodies, which a Havok that is enabled later is shown. */
export function bodiesIn(scene: Scene): Map<LiveBody, ModeSource> {
  if (!scenesBodies.has(scene)) scenesBodies.set(scene, new Map());
  return scenesBodies.get(scene) as Map<LiveBody, ModeSource>;
}
