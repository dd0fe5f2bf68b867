import type { Scene } from "@babylonjs/core/scene.js";
import type { LiveBody } from "../body/live-body.js";

const scenesBodies = new WeakMap<Scene, Set<LiveBody>>();

/** A scene's soft bodies, which a Havok that is enabled later is shown. */
export function bodiesIn(scene: Scene): Set<LiveBody> {
  if (!scenesBodies.has(scene)) scenesBodies.set(scene, new Set());
  return scenesBodies.get(scene) as Set<LiveBody>;
}
