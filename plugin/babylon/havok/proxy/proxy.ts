import { Matrix, Quaternion, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import { PhysicsShape } from "@babylonjs/core/Physics/v2/physicsShape.js";
import type { HP_BodyId, HP_ShapeId, QTransform } from "@babylonjs/havok";
import type { Surface as RestSurface } from "../../../asset/types.js";
import { compose, determinant, invert } from "../../../math/affine.js";
import { sizeOf } from "../../../math/vec3.js";
import type { Masks } from "../../../protocol/contacts.js";
import type { LiveBody } from "../../body/live-body.js";
import { toAffine } from "../../node/matrices.js";
import type { Coupling } from "../coupling.js";
import { handleOf, type Instance, instanceOf, rebind } from "../plugin.js";
import { ProxyBody } from "./proxy-body.js";
import { mapPoints, Surface } from "./surface.js";

/** Of the body's size: Havok's mesh is made again once a vertex is this far from where it has it. */
const TOLERANCE = 0.002;

/** Of Babylon's PhysicsShapeType. */
const MESH = 6;

/** A soft body as Havok's queries meet it. Making a Havok mesh is dear, so that waits until a query comes near. */
export class Proxy {
  readonly surface: Surface;
  readonly node: TransformNode;
  /** Havok's time when the body was last stepped. */
  steppedAt = -Infinity;
  /** Set when a reply has come since the surface was last updated. */
  hasNews = true;
  /** The node's place without its scale, as of the last `fit`. The mesh is in that space. */
  readonly pose: QTransform = [[0, 0, 0], [0, 0, 0, 1]]; // prettier-ignore
  /** The mesh's vertices, and the version of the surface that they were last compared with. */
  vertices: Float32Array = new Float32Array();
  private fitted = -1;
  private wrapper?: PhysicsShape;
  private made?: ProxyBody;

  constructor(
    readonly body: LiveBody,
    readonly coupling: Coupling,
  ) {
    this.node = body.owner.behavior.attachedNode as TransformNode;
    this.surface = new Surface(body.asset.data.surface as RestSurface, body.asset.info.latentSize);
  }

  get physicsBody(): ProxyBody {
    return (this.made ??= new ProxyBody(this));
  }

  get masks(): Masks {
    return this.body.owner.tunables.settings;
  }

  /** The wrapper of the mesh that `fit` has made. */
  get shape(): PhysicsShape | undefined {
    return this.wrapper;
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
    this.surface.update(placement.transform);
    this.hasNews = false;
  }

  /** Brings the mesh and `pose` up to date with the surface. */
  fit(): HP_ShapeId {
    const { surface, masks } = this;
    if (this.fitted !== surface.version) {
      const [position, rotation] = [new Vector3(), new Quaternion()];
      this.node.computeWorldMatrix().decompose(undefined, rotation, position);
      this.pose[0] = position.asArray();
      this.pose[1] = rotation.normalize().asArray();
      const toPose = compose(
        invert(toAffine(Matrix.Compose(Vector3.OneReadOnly as Vector3, rotation, position))),
        surface.transform,
      );
      const vertices = mapPoints(toPose, surface.localPoints, new Float32Array(surface.localPoints.length));
      const tolerance = TOLERANCE * sizeOf(surface.bounds);
      if (vertices.some((value, i) => !(Math.abs(value - this.vertices[i]) <= tolerance)))
        this.makeMesh(vertices, determinant(toPose) < 0);
      this.fitted = surface.version;
    }
    const mesh = handleOf(this.wrapper as PhysicsShape) as HP_ShapeId;
    this.coupling.havok.HP_Shape_SetFilterInfo(mesh, [masks.membershipMask, masks.collideMask]);
    return mesh;
  }

  dispose(): void {
    this.made?.release();
    this.replaceMesh(undefined);
  }

  private makeMesh(vertices: Float32Array, isMirrored: boolean): void {
    const { havok } = this.coupling;
    const { triangles } = this.surface;
    const address = havok._malloc(4 * (vertices.length + triangles.length));
    const indexAddress = address + 4 * vertices.length;
    new Float32Array(havok.HEAPU8.buffer, address, vertices.length).set(vertices);
    const indices = new Int32Array(havok.HEAPU8.buffer, indexAddress, triangles.length);
    // Havok smooths the edges between triangles on the side from which they run anticlockwise.
    for (let i = 0; i < indices.length; i++) indices[i] = triangles[isMirrored ? i + 2 - 2 * (i % 3) : i];
    const mesh = havok.HP_Shape_CreateMesh(
      address,
      vertices.length / 3,
      indexAddress,
      triangles.length / 3,
    )[1];
    havok._free(address);
    this.vertices = vertices;
    this.replaceMesh(mesh);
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
