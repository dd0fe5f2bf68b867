import { Matrix } from "@babylonjs/core/Maths/math.vector.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { Node } from "@babylonjs/core/node.js";
import type { Scene } from "@babylonjs/core/scene.js";
import type { Lifetime } from "../../../client/lifetime.js";
import { claim } from "../binding.js";
import { sourceOf } from "../source.js";
import { copyOf } from "./copy.js";
import { hide, manageVisibility, showInPlaceOf } from "./hiding.js";
import { addInstanceBuffers } from "./instance-buffers.js";
import { end, shared, within, wrap } from "./lifetimes.js";
import { Memberships } from "./memberships.js";
import { canMerge, mergedGeometry, spreadInstanceData, thinMatrix } from "./thin-instances.js";

/** The properties that an instance has for itself, and those that it takes from its source. */
// prettier-ignore
const OWN = [
  "actionManager", "alwaysSelectAsActiveMesh", "cullingStrategy", "enablePointerMoveEvents", "isBlocker",
  "isNearGrabbable", "isNearPickable", "isPickable", "layerMask", "metadata", "pointerOverDisableMeshTesting",
  "showBoundingBox",
];
// prettier-ignore
const OF_SOURCE = [
  "alphaIndex", "applyFog", "hasVertexAlpha", "material", "outlineColor", "outlineWidth", "overlayAlpha",
  "overlayColor", "overrideRenderingFillMode", "receiveShadows", "renderingGroupId", "renderOutline",
  "renderOverlay", "sideOrientation", "useLODScreenCoverage", "visibility",
];
/** More of the source's, which suit only a copy that has the same vertices. */
// prettier-ignore
const OF_VERTICES = [
  "computeBonesUsingShaders", "morphTargetManager", "numBoneInfluencers", "skeleton", "useVertexColors",
];

/** Whether other meshes, or other instances, are drawn from this mesh's vertices. */
export const needsStandIn = (mesh: AbstractMesh): boolean =>
  sourceOf(mesh).instances.length > 0 || mesh.hasThinInstances;

/** The scene's stand-ins. The hidden mesh still fires its intersection triggers, so they must not fire them again. */
const standInsOf = shared((scene: Scene, lifetime: Lifetime) => {
  const standIns = new WeakSet<AbstractMesh>();
  const checkOthers = (call: () => void): void => {
    const list = Reflect.get(scene, "_meshesForIntersections") as { data: AbstractMesh[]; length: number };
    let kept = 0;
    for (let i = 0; i < list.length; i++) if (!standIns.has(list.data[i])) list.data[kept++] = list.data[i];
    list.length = kept;
    call();
  };
  wrap(scene, "_checkIntersections", checkOthers, lifetime);
  return standIns;
});

/**
 * An instance and its source draw the same vertices, so either is hidden while it is soft, and a copy stands in for
 * it as its child. Thin instances get one copy for all, or else one each. Copies follow what the game does to the mesh.
 */
export class StandIn {
  readonly copies: Mesh[];
  /** Whether one copy holds all the thin instances. */
  readonly isMerged: boolean;
  private readonly source: Mesh;
  private readonly memberships: Memberships;
  /** Each property's value when it was last passed on. The game may set a copy's own in between. */
  private readonly passedOn = new Map<string, unknown>();
  private readonly children = new WeakSet<Node>();
  /** The lifetimes of the copies of the source's levels of detail. */
  private readonly levels = new Map<object, Lifetime>();

  /** `thinIndices` are the thin instances to draw, or one undefined for a mesh without any. */
  constructor(
    private readonly original: AbstractMesh,
    private readonly thinIndices: (number | undefined)[],
    private readonly lifetime: Lifetime,
  ) {
    this.source = sourceOf(original);
    const standIns = standInsOf(original.getScene(), lifetime);
    this.isMerged = original.hasThinInstances && canMerge(this.source);
    this.copies = this.isMerged
      ? [this.merge(thinIndices as number[])]
      : thinIndices.map((index) => {
          const matrix = index === undefined ? Matrix.Identity() : thinMatrix(original, index);
          return copyOf(this.source, original.name, original, matrix, lifetime);
        });
    for (const copy of this.copies) {
      showInPlaceOf(original, copy, lifetime);
      standIns.add(copy);
      this.children.add(copy);
    }
    claim(original, lifetime);
    hide(original, lifetime);
    this.memberships = new Memberships(original, this.copies, lifetime);
    this.update();
  }

  update(): void {
    const { original, source, copies, lifetime } = this;
    if (original.isDisposed() || copies[0].isDisposed()) return;
    for (const key of OWN) this.passOn(original, key);
    for (const key of OF_SOURCE) this.passOn(source, key);
    this.memberships.update();
    if (!this.isMerged) {
      for (const key of OF_VERTICES) this.passOn(source, key);
      for (let i = 0; i < copies.length; i++)
        addInstanceBuffers(original, this.thinIndices[i], copies[i], lifetime);
      this.updateLevels();
    }
    for (const child of original.getChildren()) {
      if (!child.inheritVisibility || this.children.has(child)) continue;
      this.children.add(child);
      manageVisibility(child, lifetime);
    }
  }

  private merge(thinIndices: number[]): Mesh {
    const { source, lifetime } = this;
    const copy = copyOf(
      source,
      source.name,
      source,
      Matrix.Identity(),
      lifetime,
      mergedGeometry(source, thinIndices),
    );
    const spread = (): void => spreadInstanceData(source, thinIndices, copy);
    const thenSpread = (call: () => void, kind: string): void => {
      call();
      if (kind !== "matrix") spread();
    };
    spread();
    for (const method of ["thinInstanceSetBuffer", "thinInstanceBufferUpdated"])
      wrap(source, method, thenSpread, lifetime);
    return copy;
  }

  private passOn(from: AbstractMesh, key: string): void {
    const value: unknown = Reflect.get(from, key);
    if (value === this.passedOn.get(key)) return;
    this.passedOn.set(key, value);
    for (const copy of this.copies) Reflect.set(copy, key, value);
  }

  private updateLevels(): void {
    const { original, source } = this;
    const levels = source.getLODLevels();
    if (levels.length + this.levels.size === 0) return;
    for (const [level, lifetime] of this.levels) {
      if (levels.some((other) => other === level)) continue;
      this.levels.delete(level);
      end(lifetime);
    }
    for (const level of levels) {
      const { mesh, distanceOrScreenCoverage } = level;
      if (this.levels.has(level) || (mesh && mesh.getTotalVertices() === 0)) continue;
      const lifetime = within(this.lifetime);
      this.levels.set(level, lifetime);
      for (const copy of this.copies) {
        const levelCopy = mesh && copyOf(mesh, mesh.name, copy, Matrix.Identity(), lifetime);
        if (mesh && levelCopy) {
          levelCopy.billboardMode = mesh.billboardMode;
          showInPlaceOf(original, levelCopy, lifetime);
        }
        copy.addLODLevel(distanceOrScreenCoverage, levelCopy);
        lifetime.onEnd(() => copy.removeLODLevel(levelCopy));
      }
      // Babylon picks levels too, and this one is not deformed.
      if (mesh && original === source) hide(mesh, lifetime);
    }
  }
}
