import type { Plane } from "@babylonjs/core/Maths/math.plane.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";

/** Bounds are stale while a body is out of sight, and it may reach or cast a shadow into view. */
const MARGIN = 2;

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
