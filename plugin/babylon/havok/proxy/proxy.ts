import { Matrix, Quaternion, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import { PhysicsShape } from "@babylonjs/core/Physics/v2/physicsShape.js";
import type { HP_BodyId, HP_ShapeId } from "@babylonjs/havok";
import { countPinned } from "../../../asset/region.js";
import type { Surface as RestSurface } from "../../../asset/types.js";
import { determinant, transformPoint } from "../../../math/affine.js";
import { centroid } from "../../../math/points.js";
import { range } from "../../../math/random.js";
import type { Vec3 } from "../../../math/vec3.js";
import type { Masks } from "../../../protocol/contacts.js";
import type { LiveBody } from "../../body/live-body.js";
import { toAffine } from "../../node/matrices.js";
import { handleOf, type Instance, instanceOf, rebind } from "../plugin.js";
import { ProxyBody, type ProxyCoupling } from "./proxy-body.js";
import { mapPoints, Surface } from "./surface.js";

/** Of Babylon's PhysicsShapeType. */
const MESH = 6;

/** A Havok mesh of some triangles of one version of a surface. */
interface Patch {
  mesh: HP_ShapeId;
  triangles: number[];
  version: number;
}

/** For ascending lists. */
function includesAll(list: number[], wanted: number[]): boolean {
  let found = 0;
  for (const value of list) if (value === wanted[found]) found++;
  return found === wanted.length;
}

/** A soft body as Havok meets it. */
export class Proxy {
  readonly surface: Surface;
  readonly node: TransformNode;
  /** Havok's time when the body was last stepped. */
  steppedAt = -Infinity;
  /** Set when a reply has come since the surface was last updated. */
  hasNews = true;
  /** The vertices of `shape`, in the node's space without its scale, and the version of the surface that they are of. */
  vertices: Float32Array = new Float32Array();
  private fitted = -1;
  private wrapper?: PhysicsShape;
  private restRoot?: Vec3;
  private patch?: Patch;
  private made?: ProxyBody<Proxy>;

  constructor(
    readonly body: LiveBody,
    readonly coupling: ProxyCoupling,
  ) {
    this.node = body.owner.behavior.attachedNode as TransformNode;
    this.surface = new Surface(body.asset.data.surface as RestSurface, body.asset.info.latentSize);
  }

  get physicsBody(): ProxyBody<Proxy> {
    return (this.made ??= new ProxyBody(this));
  }

  get masks(): Masks {
    return this.body.owner.tunables.settings;
  }

  /** The middle of a pinned body's pins, in the world. */
  get root(): Vec3 {
    const { points, info } = this.body.asset.data;
    this.restRoot ??= centroid(points, range(countPinned(info.pins)));
    return transformPoint(this.surface.transform, this.restRoot);
  }

  hasId([id]: HP_BodyId): boolean {
    return this.made !== undefined && (instanceOf(this.made) as Instance).hpBodyId[0] === id;
  }

  meets(other: Masks): boolean {
    const { membershipMask, collideMask } = this.masks;
    return (membershipMask & other.collideMask) !== 0 && (collideMask & other.membershipMask) !== 0;
  }

  /** Brings the surface up to date. */
  update(): void {
    const { placement, sleeping } = this.body;
    if (sleeping && !this.hasNews) return;
    // Havok may have moved the node that a pinned body rides on.
    if (!placement.free) placement.update();
    this.surface.update(placement.transform, this.body.rig);
    this.hasNews = false;
  }

  /** Gives the whole surface as a shape. Making that is dear, so unless it `mustBeFresh` an earlier one will do. */
  shape(mustBeFresh: boolean): PhysicsShape {
    const { surface } = this;
    if (!this.wrapper || (mustBeFresh && this.fitted !== surface.version)) {
      const [position, rotation] = [new Vector3(), new Quaternion()];
      this.node.computeWorldMatrix().decompose(undefined, rotation, position);
      const pose = Matrix.Compose(Vector3.One(), rotation.normalize(), position);
      this.vertices = mapPoints(
        toAffine(pose.invert()),
        surface.points,
        new Float32Array(surface.points.length),
      );
      this.replaceMesh(this.makeMesh(this.vertices, range(surface.triangles.length / 3)));
      this.fitted = surface.version;
    }
    const wrapper = this.wrapper as PhysicsShape;
    this.setMasks(handleOf(wrapper) as HP_ShapeId);
    return wrapper;
  }

  /** A mesh, in the world, with at least these of the surface's triangles. A character asks for the same ones in turn. */
  patchWith(triangles: number[]): Patch {
    const { patch: last, surface } = this;
    if (last?.version !== surface.version || !includesAll(last.triangles, triangles)) {
      if (last) this.coupling.havok.HP_Shape_Release(last.mesh);
      this.patch = { mesh: this.makeMesh(surface.points, triangles), triangles, version: surface.version };
    }
    this.setMasks((this.patch as Patch).mesh);
    return this.patch as Patch;
  }

  dispose(): void {
    this.made?.release();
    this.replaceMesh(undefined);
    if (this.patch) this.coupling.havok.HP_Shape_Release(this.patch.mesh);
  }

  /** Havok's time goes by the vertices too, so it gets only those that the chosen triangles use. */
  private makeMesh(vertices: Float32Array, chosen: number[]): HP_ShapeId {
    const { havok } = this.coupling;
    const { triangles, transform } = this.surface;
    const address = havok._malloc(4 * (vertices.length + 3 * chosen.length));
    const indexAddress = address + 4 * vertices.length;
    const used = new Float32Array(havok.HEAPU8.buffer, address, vertices.length);
    const indices = new Int32Array(havok.HEAPU8.buffer, indexAddress, 3 * chosen.length);
    const places = new Int32Array(vertices.length / 3).fill(-1);
    // Havok smooths the edges between triangles on the side from which they run anticlockwise.
    const isMirrored = determinant(transform) < 0;
    let count = 0;
    for (let i = 0; i < indices.length; i++) {
      const vertex = triangles[3 * chosen[Math.floor(i / 3)] + (isMirrored ? 2 - (i % 3) : i % 3)];
      if (places[vertex] < 0) {
        for (let axis = 0; axis < 3; axis++) used[3 * count + axis] = vertices[3 * vertex + axis];
        places[vertex] = count++;
      }
      indices[i] = places[vertex];
    }
    const mesh = havok.HP_Shape_CreateMesh(address, count, indexAddress, chosen.length)[1];
    havok._free(address);
    return mesh;
  }

  private setMasks(mesh: HP_ShapeId): void {
    this.coupling.havok.HP_Shape_SetFilterInfo(mesh, [this.masks.membershipMask, this.masks.collideMask]);
  }

  private replaceMesh(mesh: HP_ShapeId | undefined): void {
    const { havok, plugin } = this.coupling;
    const old = this.wrapper && handleOf(this.wrapper);
    if (mesh && !old) {
      this.wrapper = new PhysicsShape({ pluginData: mesh }, this.node.getScene());
      // The mesh is ours to release. Babylon knows the type only of a shape that it has made.
      Object.defineProperties(this.wrapper, { dispose: { value: () => undefined }, type: { value: MESH } });
    }
    if (this.wrapper) rebind(plugin, this.wrapper, mesh);
    if (old) havok.HP_Shape_Release(old);
  }
}
