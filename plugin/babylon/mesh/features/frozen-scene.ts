/** Scenes that do not look at their meshes in each frame: those with frozen active meshes, and WebGPU's snapshots. */
import { Constants } from "@babylonjs/core/Engines/constants.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { Scene } from "@babylonjs/core/scene.js";

interface SceneInternals {
  _evaluateActiveMeshes(): void;
  _skipEvaluateActiveMeshesCompletely: boolean;
}

/** The meshes that a frozen scene draws. Disposing of any mesh makes the scene forget them. */
export function frozenMeshesOf(scene: Scene): AbstractMesh[] {
  const { data, length } = scene.getActiveMeshes();
  return scene._activeMeshesFrozen ? data.slice(0, length) : [];
}

/** `freezeActiveMeshes` would wait for the shaders, and drop the meshes that are out of view by now. */
function freezeAgain(scene: Scene, kept: AbstractMesh[]): void {
  const internals = scene as unknown as SceneInternals;
  const frozen = scene.meshes.filter((mesh) => mesh instanceof Mesh && mesh._instanceDataStorage.isFrozen);
  scene.unfreezeActiveMeshes();
  for (const mesh of frozen) mesh._unFreeze();
  if (scene.frameGraph) {
    const skips = internals._skipEvaluateActiveMeshesCompletely;
    scene.freezeActiveMeshes(
      skips,
      undefined,
      undefined,
      frozen.length > 0,
      scene._activeMeshesFrozenButKeepClipping,
    );
    return;
  }
  const forced = kept.filter((mesh) => !mesh.alwaysSelectAsActiveMesh);
  for (const mesh of forced) mesh.alwaysSelectAsActiveMesh = true;
  scene.incrementRenderId();
  internals._evaluateActiveMeshes();
  for (const mesh of forced) mesh.alwaysSelectAsActiveMesh = false;
  scene._activeMeshesFrozen = true;
  if (frozen.length > 0) for (const mesh of frozenMeshesOf(scene)) mesh._freeze();
}

/** Makes a scene see that some meshes have changed. If it is frozen, it goes on drawing those in `kept`. */
export function redraw(scene: Scene, kept: AbstractMesh[]): void {
  if (scene.isDisposed || Reflect.get(scene, "_isDisposing")) return;
  if (scene._activeMeshesFrozen) freezeAgain(scene, kept);
  const engine = scene.getEngine();
  // Turning it on records a new snapshot.
  if (engine.snapshotRendering) engine.snapshotRendering = true;
}

export function playsFastSnapshot(scene: Scene): boolean {
  const engine = scene.getEngine();
  return engine.snapshotRendering && engine.snapshotRenderingMode === Constants.SNAPSHOTRENDERING_FAST;
}

/** A fast snapshot uploads nothing, so a mesh moves only if this writes to the buffers that it was recorded with. */
export function uploadWorldMatrix(mesh: AbstractMesh): void {
  if (!(mesh instanceof Mesh) || !mesh.subMeshes?.length) return;
  mesh.computeWorldMatrix(true);
  mesh.transferToEffect(mesh.getWorldMatrix());
  const engine = mesh.getEngine();
  const { currentRenderPassId } = engine;
  for (const [id, pass] of Object.entries(mesh._instanceDataStorage.renderPasses ?? {})) {
    if (!pass.instancesBuffer) continue;
    engine.currentRenderPassId = Number(id);
    mesh._updateInstancedBuffers(mesh.subMeshes[0], pass.batchCache, pass.instancesBufferSize, engine);
  }
  engine.currentRenderPassId = currentRenderPassId;
}
