import { PickingInfo } from "@babylonjs/core/Collisions/pickingInfo.js";
import { BoundingInfo } from "@babylonjs/core/Culling/boundingInfo.js";
import { type Matrix, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { Lifetime } from "../../client/lifetime.js";
import { boundsOf, sizeOf } from "../../math/vec3.js";
import type { Shapes } from "./shapes.js";
import type { Stance } from "./stance.js";

/** Lets culling and picking see the instances as they are deformed. */
export class Picking {
  /** Room for one instance's vertices. */
  readonly positions: Vector3[];
  private readonly mesh: Mesh;
  private readonly rest: BoundingInfo;
  /** An instance's bounds, with room for it to bend by its own size. */
  private readonly padded: BoundingInfo;
  /** Babylon asks for the instances in order. */
  private next = 0;

  constructor(
    private readonly stance: Stance,
    private readonly shapes: Shapes,
    lifetime: Lifetime,
  ) {
    const mesh = (this.mesh = stance.mesh);
    const bounds = boundsOf(shapes.rest);
    const [min, max] = [Vector3.FromArray(bounds.min), Vector3.FromArray(bounds.max)];
    const room = new Vector3().setAll(sizeOf(bounds));
    this.rest = new BoundingInfo(min, max);
    this.padded = new BoundingInfo(min.subtract(room), max.add(room));
    this.positions = Array.from({ length: shapes.rest.length / 3 }, () => new Vector3());

    const { intersects, thinInstanceEnablePicking } = mesh;
    mesh.thinInstanceEnablePicking = true;
    mesh.intersects = (...args) => this.intersect(args, () => intersects.apply(mesh, args));
    lifetime.onEnd(() => {
      Object.assign(mesh, { intersects, thinInstanceEnablePicking });
      if (!mesh.isDisposed()) this.useBounds(this.rest);
    });
    this.update();
  }

  /** A forced refresh of the mesh's bounds takes the padding away. */
  update(): void {
    if (this.mesh.rawBoundingInfo !== this.padded) this.useBounds(this.padded);
  }

  private useBounds(bounds: BoundingInfo): void {
    const { mesh } = this;
    mesh.rawBoundingInfo = bounds;
    mesh._thinInstanceDataStorage.boundingVectors = bounds.boundingBox.vectors.map((corner) =>
      corner.clone(),
    );
    if (mesh.thinInstanceCount > 0 && !mesh.doNotSyncBoundingInfo) mesh.thinInstanceRefreshBoundingInfo();
  }

  /** Babylon does not say which instance it asks about, but gives its world matrix. */
  private findInstance(world: Matrix): number | undefined {
    const count = this.mesh.thinInstanceCount;
    const ofMesh = this.mesh.getWorldMatrix();
    for (let tried = 0; tried < count; tried++) {
      const index = (this.next + tried) % count;
      if (!this.stance.instanceToWorld(index, ofMesh).equals(world)) continue;
      this.next = index + 1;
      return index;
    }
  }

  private intersect(
    [ray, , , onlyBounds, world, isOfInstance]: Parameters<Mesh["intersects"]>,
    intersects: () => PickingInfo,
  ): PickingInfo {
    const { shapes, positions, mesh } = this;
    if (!isOfInstance) this.next = 0;
    const index = isOfInstance && world && !onlyBounds ? this.findInstance(world) : undefined;
    const { geometry } = mesh;
    if (index === undefined || !geometry) return intersects();
    shapes.reserve(index + 1);
    const reach = shapes.reachOf(index);
    if (!ray.intersectsBox(this.rest.boundingBox, reach)) return new PickingInfo();
    if (reach === 0) return intersects();
    shapes.deform(index, positions);
    // Babylon tests the triangles of these points, which it makes anew unless they are there.
    geometry._generatePointsArray();
    const own = geometry._positions;
    geometry._positions = positions;
    try {
      return intersects();
    } finally {
      geometry._positions = own;
    }
  }
}
