import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { MorphTargetManager } from "@babylonjs/core/Morph/morphTargetManager.js";
import type { IndicesArray } from "@babylonjs/core/types.js";
import { Lifetime } from "../../../client/lifetime.js";
import type { Channel, Part, PartHooks } from "../part.js";
import { CpuSkinning, isSkinnedOnCpu } from "./cpu-skinning.js";
import { end } from "./lifetimes.js";
import { trianglesOf } from "./primitives.js";
import { type RestTarget, restTargetOf } from "./rest-target.js";

/** Keeps up with one part's morph targets, skinning and instances, whenever they come or go. */
export class PartFeatures implements PartHooks {
  /** Set by a rig, which knows a box around the skinned mesh without posing its vertices. */
  posedCorners?: () => Float32Array;
  private manager: MorphTargetManager | null = null;
  private morphing?: { rest: RestTarget; shownVersion: number; lifetime: Lifetime };
  private skinning?: { cpu: CpuSkinning; lifetime: Lifetime };
  /** By slot: vertex data that is not simply the deformed shape. */
  private readonly outputs: Float32Array[] = [];

  /** With `hasBeenDrawn`, the part has been rendered as a plain one. */
  constructor(
    readonly part: Part,
    lifetime: Lifetime,
    private hasBeenDrawn = false,
  ) {
    part.hooks = this;
    lifetime.onEnd(() => {
      for (const feature of [this.morphing, this.skinning]) if (feature) end(feature.lifetime);
    });
  }

  get needsCpu(): boolean {
    const { piece, mesh } = this.part;
    return piece.shape !== piece.attributes || isSkinnedOnCpu(mesh);
  }

  private get isPosed(): boolean {
    const { piece, mesh } = this.part;
    return (
      Boolean(mesh.skeleton) || piece.shape !== piece.attributes || (this.morphing?.rest.isActive ?? false)
    );
  }

  /** Returns whether the mesh is now drawn in another way, which a frozen scene has to be told. */
  update(): boolean {
    const { part } = this;
    if (!part.isShowing) return false;
    const hasNewMorphing = this.updateMorphing();
    const hasNewSkinning = this.updateSkinning();
    const { morphing } = this;
    const isReweighted = morphing !== undefined && morphing.shownVersion !== morphing.rest.version;
    if (morphing) morphing.shownVersion = morphing.rest.version;
    if (hasNewSkinning || (this.needsCpu && this.outputs.length === 0)) part.upload();
    else if (isReweighted || hasNewMorphing) this.refreshBounds();
    this.hasBeenDrawn = false;
    return hasNewMorphing;
  }

  vertexData(channel: Channel): Float32Array {
    const { kind, slot, inMesh } = channel;
    if (!this.needsCpu) return inMesh.values;
    const output = (this.outputs[slot] ??= new Float32Array(inMesh.values.length));
    const { shape, attributes } = this.part.piece;
    const [morphed, base] = [shape.get(kind) as Float32Array, attributes.get(kind) as Float32Array];
    // The simulation deforms the shape with the baked morph weights in it, and the renderer adds those again.
    for (let i = 0; i < output.length; i++) output[i] = inMesh.values[i] - morphed[i] + base[i];
    this.skinning?.cpu.setUnposed(channel, output);
    return output;
  }

  toEnclose(points: Float32Array): Float32Array | undefined {
    if (!this.isPosed) return points;
    return this.needsCpu || this.morphing?.rest.isActive ? undefined : this.posedCorners?.();
  }

  triangles(): IndicesArray {
    // A level of detail is the same surface again.
    return this.part.piece.lifetime ? [] : trianglesOf(this.part.mesh);
  }

  /** Instances made of a soft mesh, thin or not, show its shape. */
  afterBounds(): void {
    const { mesh } = this.part;
    if (mesh.isBlocked) return;
    for (const instance of mesh.instances) copyBounds(mesh, instance);
    if (!mesh.hasThinInstances) return;
    const { minimum, maximum } = mesh.getBoundingInfo();
    mesh.rawBoundingInfo?.reConstruct(minimum, maximum);
    mesh._thinInstanceDataStorage.boundingVectors.length = 0;
    mesh.thinInstanceRefreshBoundingInfo();
  }

  private refreshBounds(): void {
    const { mesh } = this.part;
    // Posed vertices would be posed again.
    if (this.skinning) return this.part.upload();
    mesh.refreshBoundingInfo(true, true);
    // Without a weight, picking goes back to the vertex data, and must not find these morphed vertices.
    if (!this.isPosed) mesh._internalAbstractMeshDataInfo._positions = null;
    this.afterBounds();
  }

  private updateMorphing(): boolean {
    const { mesh } = this.part;
    const manager = mesh.morphTargetManager;
    const hasChanged = manager !== this.manager;
    if (hasChanged) {
      if (this.morphing) end(this.morphing.lifetime);
      this.manager = manager;
      this.morphing = undefined;
      if (manager) {
        const lifetime = new Lifetime();
        // A frozen material would keep the shader that has room for the other number of targets.
        const recompile = (): void => void (mesh.material?.isFrozen && mesh.resetDrawCache());
        recompile();
        lifetime.onEnd(recompile);
        this.morphing = { rest: restTargetOf(manager, lifetime, this.part), shownVersion: -1, lifetime };
        this.morphing.rest.applyOnCpu(mesh, lifetime);
      }
    }
    this.morphing?.rest.update();
    return hasChanged;
  }

  private updateSkinning(): boolean {
    if (isSkinnedOnCpu(this.part.mesh) === Boolean(this.skinning)) return false;
    if (this.skinning) {
      end(this.skinning.lifetime);
      this.skinning = undefined;
    } else {
      const lifetime = new Lifetime();
      this.skinning = { cpu: new CpuSkinning(this.part, this.hasBeenDrawn, lifetime), lifetime };
    }
    return true;
  }
}

function copyBounds(from: AbstractMesh, to: AbstractMesh): void {
  const { minimum, maximum } = from.getBoundingInfo();
  const world = to.getWorldMatrix();
  to.getBoundingInfo().reConstruct(minimum, maximum, world);
  for (const subMesh of to.subMeshes ?? [])
    if (!subMesh.IsGlobal) subMesh.getBoundingInfo()?.reConstruct(minimum, maximum, world);
}
