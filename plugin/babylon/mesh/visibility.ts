import type { Plane } from "@babylonjs/core/Maths/math.plane.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";

/** Bounds are stale while a body is out of sight, and it may reach or cast a shadow into view. */
const MARGIN = 2;
/** The pixels across a body at which the detail that its blend leaves out is half a pixel, and the most that it is coarsened. */
const FULL_DETAIL_PIXELS = 250;
const MAX_COARSENESS = 5;

let tested: AbstractMesh | undefined;

function isNearFrustum(planes: Plane[]): boolean {
  const { centerWorld, radiusWorld } = (tested as AbstractMesh).getBoundingInfo().boundingSphere;
  for (let i = 0; i < planes.length; i++)
    if (planes[i].dotCoordinate(centerWorld) < -MARGIN * radiusWorld) return false;
  return true;
}

const surroundings = { isInFrustum: isNearFrustum, isCompletelyInFrustum: isNearFrustum };

function isDrawnNearView(mesh: AbstractMesh): boolean {
  if (!mesh.isEnabled() || !mesh.isVisible) return false;
  const { activeCamera, activeCameras, customRenderFunction } = mesh.getScene();
  if (mesh.alwaysSelectAsActiveMesh || !activeCamera || customRenderFunction) return true;
  tested = mesh;
  let seen = activeCamera.isInFrustum(surroundings, true);
  if (activeCameras) for (const camera of activeCameras) seen ||= camera.isInFrustum(surroundings, true);
  tested = undefined;
  return seen;
}

/** Whether a mesh, or an instance of it, is drawn in or near the view of an active camera. */
export const mayBeSeen = (mesh: Mesh): boolean =>
  isDrawnNearView(mesh) || mesh.instances.some(isDrawnNearView);

/** How many times as large a detail as close by is lost on the screen. It is 1 where there may be other views. */
export function coarsenessOf(meshes: readonly Mesh[]): number {
  const scene = meshes[0].getScene();
  const camera = scene.activeCamera;
  if (!camera || camera.rigCameras.length || scene.activeCameras?.length) return 1;
  const { m } = camera.getProjectionMatrix();
  let angle = 0;
  for (let i = 0; i < meshes.length; i++) {
    if (meshes[i].alwaysSelectAsActiveMesh) return 1;
    const { centerWorld, radiusWorld } = meshes[i].getBoundingInfo().boundingSphere;
    // The last entry is 1 for an orthographic camera, and else 0.
    angle += radiusWorld / (m[15] || Vector3.Distance(camera.globalPosition, centerWorld));
  }
  const pixels = Math.abs(angle * m[5]) * scene.getEngine().getRenderHeight();
  return pixels < FULL_DETAIL_PIXELS ? Math.min(FULL_DETAIL_PIXELS / pixels, MAX_COARSENESS) : 1;
}
