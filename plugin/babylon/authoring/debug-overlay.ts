import { StandardMaterial } from "@babylonjs/core/Materials/standardMaterial.js";
import { Color3 } from "@babylonjs/core/Maths/math.color.js";
import { Matrix } from "@babylonjs/core/Maths/math.vector.js";
import { CreatePolyhedron } from "@babylonjs/core/Meshes/Builders/polyhedronBuilder.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import "@babylonjs/core/Meshes/thinInstanceMesh.js";
import type { Scene } from "@babylonjs/core/scene.js";
import { sizeOf } from "../../math/vec3.js";
import type { SolverPoints } from "../../protocol/queries.js";
import type { LiveBody } from "../body/live-body.js";

/** Each kind's colour, and its radius as a share of the body's size. Later ones are drawn over earlier ones. */
const STYLES: [keyof SolverPoints, string, number][] = [
  ["quadrature", "#2f9bff", 0.007],
  ["boundary", "#ff3b4e", 0.009],
  ["samples", "#ffd21f", 0.011],
];
const OCTAHEDRON = 1;

/** One kind of point, as thin instances. */
class Dots {
  readonly mesh: Mesh;
  private matrices = new Float32Array(0);

  constructor(
    readonly kind: keyof SolverPoints,
    color: string,
    radius: number,
    scene: Scene,
  ) {
    const name = `deformable ${kind}`;
    const material = new StandardMaterial(name, scene);
    material.emissiveColor = Color3.FromHexString(color);
    material.disableLighting = material.doNotSerialize = true;
    material.fogEnabled = false;
    const mesh = (this.mesh = CreatePolyhedron(name, { type: OCTAHEDRON, size: radius / Math.SQRT2 }, scene));
    mesh.material = material;
    // The depth buffer is cleared between rendering groups, so the points show through the body.
    mesh.renderingGroupId = 1;
    mesh.alwaysSelectAsActiveMesh = mesh.doNotSyncBoundingInfo = mesh.doNotSerialize = true;
    mesh.isPickable = false;
  }

  show(points: Float32Array): void {
    const { mesh } = this;
    const count = points.length / 3;
    mesh.isVisible = count > 0;
    if (16 * count > this.matrices.length) {
      this.matrices = new Float32Array(32 * count).map((_, i) => Number((i % 16) % 5 === 0));
      mesh.thinInstanceSetBuffer("matrix", this.matrices, 16, false);
    }
    for (let i = 0; i < points.length; i++) this.matrices[16 * Math.floor(i / 3) + 12 + (i % 3)] = points[i];
    mesh.thinInstanceCount = count;
    mesh.thinInstanceBufferUpdated("matrix");
  }
}

/** The dots of a debug view. */
export class Overlay {
  private dots: Dots[] = [];
  private stopFollowing?: () => void;

  show(body: LiveBody, points: SolverPoints): void {
    if (this.dots.length === 0) this.create(body);
    for (const dots of this.dots) dots.show(points[dots.kind]);
  }

  hide(): void {
    this.stopFollowing?.();
    for (const { mesh } of this.dots.splice(0)) mesh.dispose(false, true);
  }

  private create(body: LiveBody): void {
    const scene = body.meshes[0].getScene();
    const size = sizeOf(body.asset.info.bounds);
    this.dots = STYLES.map(([kind, color, radius]) => new Dots(kind, color, radius * size, scene));
    const world = new Matrix();
    const follow = (): void => {
      body.catchUp();
      body.placement.toMatrix(world);
      const isEnabled = body.meshes.some((mesh) => mesh.isEnabled());
      for (const { mesh } of this.dots) mesh.freezeWorldMatrix(world).setEnabled(isEnabled);
    };
    follow();
    // Unlike the evaluation of active meshes, this comes in a frozen scene and under a frame graph too.
    const observer = scene.onBeforeRenderTargetsRenderObservable.add(follow);
    this.stopFollowing = () => observer.remove();
  }
}
