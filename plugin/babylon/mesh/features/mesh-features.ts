import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { type Lifetime, toDeformableError } from "../../../client/lifetime.js";
import type { DeformableError } from "../../../errors.js";
import type { Placement } from "../../node/placement.js";
import type { GpuShape } from "../../render-blend/gpu-shape.js";
import type { Part } from "../part.js";
import { frozenMeshesOf, playsFastSnapshot, redraw, uploadWorldMatrix } from "./frozen-scene.js";
import { LateLevel } from "./late-level.js";
import { end } from "./lifetimes.js";
import { PartFeatures } from "./part-features.js";
import { canFollowMaster, levelsOf } from "./pieces.js";
import type { StandIn } from "./stand-in.js";

/** What the features read and change of their live body. */
interface Body {
  readonly placement: Placement;
  readonly restPositions: Float32Array;
  readonly shown: Float32Array;
  readonly hasDeformed: boolean;
  readonly rig?: object;
  readonly owner: { onRefused(error: DeformableError): void };
  meshes: readonly Mesh[];
  gpuShape?: GpuShape;
  useBones(): void;
}

/** Keeps a body up with all that its meshes have besides triangles, from the start or from later on. */
export class MeshFeatures {
  private readonly features = new Map<AbstractMesh, PartFeatures>();
  /** The master of each level of detail that has been met, even if it could not be taken over. */
  private readonly masters = new Map<Mesh, AbstractMesh>();
  private readonly lateLevels = new Map<Mesh, LateLevel>();

  /** Without `standIns`, the parts have been running as plain ones. */
  constructor(
    private readonly parts: Part[],
    private readonly lifetime: Lifetime,
    private readonly standIns?: StandIn[],
  ) {
    for (const part of parts) {
      const features = new PartFeatures(part, part.piece.lifetime ?? lifetime, !standIns);
      this.features.set(part.mesh, features);
      if (part.piece.lifetime) this.masters.set(part.mesh, part.mesh._masterMesh as AbstractMesh);
      if (standIns) features.update();
    }
    const scene = parts[0].mesh.getScene();
    if (!standIns) lifetime.onEnd(() => redraw(scene, frozenMeshesOf(scene)));
  }

  /** Call it before each frame and each step. */
  update(body: Body): void {
    if (this.lifetime.error) return;
    const { node } = body.placement;
    const scene = node.getScene();
    for (const standIn of this.standIns ?? []) standIn.update();
    if (!body.rig && this.parts.some(isSkinned)) body.useBones();
    let hasChanged = this.updateLevels(body);
    if (body.gpuShape && (this.lateLevels.size > 0 || this.parts.some(needsCpu))) {
      body.gpuShape.stop();
      body.gpuShape = undefined;
    }
    if (hasChanged) {
      body.meshes = Object.freeze([...this.features.keys()] as Mesh[]);
      if (body.hasDeformed) this.show(body.shown);
    }
    for (const features of this.features.values()) hasChanged = features.update() || hasChanged;
    if (hasChanged) redraw(scene, frozenMeshesOf(scene));
    if (playsFastSnapshot(scene))
      new Set([...body.meshes, ...node.getChildMeshes()]).forEach(uploadWorldMatrix);
  }

  /** Call it when the body's `vertices` have changed. */
  show(vertices: Float32Array): void {
    for (const level of this.lateLevels.values()) level.show(vertices);
  }

  /** Returns whether a level of detail has come or gone. */
  private updateLevels(body: Body): boolean {
    let hasChanged = false;
    for (const [level, master] of this.masters) {
      if (level._masterMesh === master && canFollowMaster(level)) continue;
      const lifetime = this.features.get(level)?.part.piece.lifetime;
      if (lifetime) end(lifetime);
      for (const known of [this.masters, this.features, this.lateLevels]) known.delete(level);
      hasChanged = true;
    }
    for (const part of this.parts) {
      if (!part.mesh.hasLODLevels || !part.isShowing) continue;
      for (const level of levelsOf(part.mesh)) {
        if (this.masters.has(level)) continue;
        this.addLevel(level, part, body);
        hasChanged = true;
      }
    }
    return hasChanged;
  }

  private addLevel(level: Mesh, master: Part, body: Body): void {
    this.masters.set(level, master.mesh);
    try {
      const late = new LateLevel(level, master, body.restPositions, this.lifetime);
      this.lateLevels.set(level, late);
      this.features.set(level, new PartFeatures(late.part, late.part.piece.lifetime as Lifetime));
    } catch (error) {
      body.owner.onRefused(toDeformableError(error));
    }
  }
}

const isSkinned = ({ mesh }: Part): boolean => Boolean(mesh.skeleton);
const needsCpu = ({ hooks }: Part): boolean => hooks?.needsCpu ?? false;
