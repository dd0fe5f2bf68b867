/**
 * Babylon draws p + Σ w (T − p) for vertex data p and morph targets T, which at full weight has lost p, and with it
 * the deformation. One more target, the rest shape R at a weight of −Σ w, turns that into p + Σ w (T − R).
 * For a rigid mesh that shares the manager p is R, so it is drawn as before.
 */
import { VertexBuffer } from "@babylonjs/core/Buffers/buffer.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { Observer } from "@babylonjs/core/Misc/observable.js";
import { MorphTarget } from "@babylonjs/core/Morph/morphTarget.js";
import { MorphTargetManager } from "@babylonjs/core/Morph/morphTargetManager.js";
import type { FloatArray } from "@babylonjs/core/types.js";
import type { Lifetime } from "../../../client/lifetime.js";
import type { Part } from "../part.js";
import { override, shared, wrap } from "./lifetimes.js";

const NAME = "rest shape of a deformable body";

/** What a target can morph: the kind of vertex data, its size in a target, and its name in a target's methods. */
const ATTRIBUTES = [
  [VertexBuffer.PositionKind, 3, "Positions"],
  [VertexBuffer.NormalKind, 3, "Normals"],
  [VertexBuffer.TangentKind, 3, "Tangents"],
  [VertexBuffer.UVKind, 2, "UVs"],
  [VertexBuffer.UV2Kind, 2, "UV2s"],
  [VertexBuffer.ColorKind, 4, "Colors"],
] as const;

/** Vertex data with `size` numbers a vertex: cut, or filled up with ones. */
function resized(values: FloatArray | null | undefined, count: number, size: number): FloatArray | null {
  if (!values) return null;
  const stride = values.length / count;
  if (stride === size) return values;
  return Float32Array.from({ length: count * size }, (_, i) =>
    i % size < stride ? values[Math.floor(i / size) * stride + (i % size)] : 1,
  );
}

/** The extra target of one manager. The game sees nothing of it: it is not counted, listed, cloned or saved. */
export class RestTarget {
  /** Counts the changes of weight. */
  version = 0;
  private readonly target: MorphTarget;
  /** Its data, for each of `ATTRIBUTES`. */
  private readonly rest: (FloatArray | null)[];
  /** The manager's own list, with the extra target in it. */
  private readonly all: MorphTarget[];
  /** What the manager lists while Babylon morphs on the CPU. */
  private applied?: MorphTarget[];
  private readonly observers = new Map<MorphTarget, Observer<boolean>>();
  private influencerLimit = 0;

  constructor(
    private readonly manager: MorphTargetManager,
    lifetime: Lifetime,
    part: Part,
  ) {
    this.rest = ATTRIBUTES.map(([kind, size]) =>
      resized(part.piece.attributes.get(kind) ?? part.geometry.getVerticesData(kind), part.count, size),
    );
    const target = (this.target = new MorphTarget(NAME, 0, part.mesh.getScene()));
    const all = (this.all = (manager as unknown as { _targets: MorphTarget[] })._targets);
    this.fill();
    manager.addTarget(target);
    lifetime.onEnd(() => {
      this.unwatch();
      manager.removeTarget(target);
      if (manager.numMaxInfluencers > 0 && manager.numMaxInfluencers === this.influencerLimit)
        manager.numMaxInfluencers--;
    });
    this.watch();

    const getTarget = (i: number): MorphTarget =>
      this.applied?.[i] ?? all[i < all.indexOf(target) ? i : i + 1];
    override(manager, "numTargets", { get: () => this.applied?.length ?? all.length - 1 }, lifetime);
    override(manager, "getTarget", { value: getTarget }, lifetime);
    const serialize = (call: () => { targets: { name: string }[] }): ReturnType<typeof call> => {
      const data = call();
      return { ...data, targets: data.targets.filter(({ name }) => name !== NAME) };
    };
    const clone = (call: () => MorphTargetManager): MorphTargetManager => {
      const copy = call();
      copy.removeTarget(copy.getTargetByName(NAME) as MorphTarget);
      return copy;
    };
    wrap(manager, "serialize", serialize, lifetime);
    wrap(manager, "clone", clone, lifetime);
  }

  get isActive(): boolean {
    return this.all.some(hasWeight);
  }

  /** Catches up with targets that have come or gone, and keeps room in the shader for the extra one. */
  update(): void {
    const { manager, all } = this;
    if (this.observers.size !== all.length - 1 || !all.every(this.isWatched)) {
      this.fill();
      this.watch();
    }
    const limit = manager.numMaxInfluencers;
    const most = manager.isUsingTextureForTargets
      ? Infinity
      : MorphTargetManager.MaxActiveMorphTargetsInVertexAttributeMode;
    if (limit > 0 && limit < most && limit !== this.influencerLimit)
      manager.numMaxInfluencers = this.influencerLimit = limit + 1;
  }

  /** Makes a mesh's bounds, picking and `getPositionData` morph as the renderer does, until `lifetime` ends. */
  applyOnCpu(mesh: Mesh, lifetime: Lifetime): void {
    const around = (call: () => unknown): unknown => {
      this.update();
      this.applied = this.all.filter(hasWeight);
      try {
        return call();
      } finally {
        this.applied = undefined;
      }
    };
    wrap(mesh, "_getData", around, lifetime);
  }

  private readonly isWatched = (target: MorphTarget): boolean =>
    target === this.target || this.observers.has(target);

  private readonly balance = (): void => {
    let sum = 0;
    for (const target of this.all) if (target !== this.target) sum += target.influence;
    this.target.influence = 0 - sum;
    this.version++;
  };

  private watch(): void {
    this.unwatch();
    for (const target of this.all)
      if (target !== this.target) this.observers.set(target, target.onInfluenceChanged.add(this.balance));
    this.balance();
  }

  private unwatch(): void {
    for (const observer of this.observers.values()) observer.remove();
    this.observers.clear();
  }

  /** Babylon morphs only the kinds of data that all targets have, so the extra one has those too. */
  private fill(): void {
    const others = this.all.filter((other) => other !== this.target);
    ATTRIBUTES.forEach(([, , name], i) =>
      this.target[`set${name}`](others.every((other) => other[`has${name}`]) ? this.rest[i] : null),
    );
  }
}

const hasWeight = (target: MorphTarget): boolean => target.influence !== 0;

/** Clones share their manager, and so its extra target. */
export const restTargetOf = shared(
  (manager: MorphTargetManager, lifetime: Lifetime, part: Part) => new RestTarget(manager, lifetime, part),
);
