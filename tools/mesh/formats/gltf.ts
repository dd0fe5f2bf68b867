import { MathUtils, Primitive, type Document, type mat4, type Node, type vec4 } from "@gltf-transform/core";
import type { InstancedMesh } from "@gltf-transform/extensions";
import { range } from "../../../plugin/math/random.js";
import { cross, dot, type Vec3 } from "../../../plugin/math/vec3.js";
import { mergeMeshes } from "../merge.js";
import type { TriangleMesh } from "../../../plugin/builder/mesh/types.js";
import { openGltf } from "./gltf-container.js";
import { decodeGltf } from "./gltf-document.js";
import { type Draw, readRigging } from "./gltf-rigging.js";
import { checkCount } from "./limits.js";
import type { NameFilter } from "./names.js";

const { TRIANGLES, TRIANGLE_STRIP, TRIANGLE_FAN } = Primitive.Mode;

/** Matrices are column-major. */
const IDENTITY: mat4 = [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1];
const multiply = (a: mat4, b: mat4): mat4 =>
  a.map((_, i) => range(4).reduce((sum, k) => sum + a[4 * k + (i % 4)] * b[i - (i % 4) + k], 0)) as mat4;

function isMirrored(matrix: mat4): boolean {
  const [x, y, z] = [0, 4, 8].map((start) => matrix.slice(start, start + 3) as Vec3);
  return dot(cross(x, y), z) < 0;
}

/** The wanted nodes of the default scene, with their world matrices. Naming a node takes its descendants. */
function selectNodes(document: Document, filter: NameFilter): { node: Node; world: mat4 }[] {
  const root = document.getRoot();
  const scene = root.getDefaultScene() ?? root.listScenes()[0];
  const tops = scene?.listChildren() ?? root.listNodes().filter((node) => !node.getParentNode());
  const queue = tops.map((node) => ({ node, world: IDENTITY, isWanted: false }));
  for (const entry of queue) {
    const { node } = entry;
    entry.world = multiply(entry.world, node.getMatrix());
    entry.isWanted =
      filter.accepts(`${node.getName()}`, `${node.getMesh()?.getName() ?? ""}`) || entry.isWanted;
    for (const child of node.listChildren()) queue.push({ ...entry, node: child });
  }
  return queue.filter((entry) => entry.isWanted);
}

/** Where a node's mesh is drawn. A skinned mesh ignores its node: its first joint places the bind pose. */
function* placements(node: Node, world: mat4): Generator<mat4> {
  const skin = node.getSkin();
  const instances = node.getExtension<InstancedMesh>("EXT_mesh_gpu_instancing");
  if (skin) {
    const inverseBind = skin.getInverseBindMatrices()?.getElement(0, [...IDENTITY] as mat4);
    yield multiply(skin.listJoints()[0].getWorldMatrix(), inverseBind ?? IDENTITY);
  } else if (instances) {
    const count = instances.listAttributes()[0].getCount();
    checkCount("nodes", count);
    for (let i = 0; i < count; i++) {
      const read = <T extends number[]>(name: string, value: T): T =>
        instances.getAttribute(name)?.getElement(i, value) ?? value;
      const local = MathUtils.compose(
        read<Vec3>("TRANSLATION", [0, 0, 0]),
        read<vec4>("ROTATION", [0, 0, 0, 1]),
        read<Vec3>("SCALE", [1, 1, 1]),
        [...IDENTITY],
      );
      yield multiply(world, local);
    }
  } else {
    yield world;
  }
}

const countVertices = (primitive: Primitive): number => primitive.getAttribute("POSITION")?.getCount() ?? 0;

function countTriangles(primitive: Primitive): number {
  if (countVertices(primitive) === 0) return 0;
  const corners = primitive.getIndices()?.getCount() ?? countVertices(primitive);
  const mode = primitive.getMode();
  if (mode === TRIANGLES) return Math.floor(corners / 3);
  return mode === TRIANGLE_STRIP || mode === TRIANGLE_FAN ? Math.max(corners - 2, 0) : 0;
}

function readTriangles(primitive: Primitive, mirrored: boolean): Uint32Array {
  const indices = primitive.getIndices()?.getArray();
  const vertexCount = countVertices(primitive);
  const mode = primitive.getMode();
  return new Uint32Array(3 * countTriangles(primitive)).map((_, i) => {
    const triangle = Math.floor(i / 3);
    const isReversed = mirrored !== (mode === TRIANGLE_STRIP && triangle % 2 === 1);
    const corner = isReversed ? 2 - (i % 3) : i % 3;
    const first = mode === TRIANGLES ? 3 * triangle : triangle;
    const at = mode === TRIANGLE_FAN && corner === 0 ? 0 : first + corner;
    const vertex = indices ? indices[at] : at;
    if (vertex >= 0 && vertex < vertexCount) return vertex;
    throw new Error(`a triangle uses vertex ${vertex}, but there are only ${vertexCount}`);
  });
}

/** Positions with the default morph weights and the matrix applied. */
function readPositions(primitive: Primitive, weights: number[], matrix: mat4): Float32Array {
  const base = primitive.getAttribute("POSITION")!;
  const morphs = primitive.listTargets().flatMap((target, i) => {
    const offsets = target.getAttribute("POSITION");
    return offsets && weights[i] ? [{ offsets, weight: weights[i] }] : [];
  });
  const positions = new Float32Array(3 * base.getCount());
  const point = [0, 0, 0];
  const offset = [0, 0, 0];
  for (let vertex = 0; 3 * vertex < positions.length; vertex++) {
    base.getElement(vertex, point);
    for (const { offsets, weight } of morphs) {
      offsets.getElement(vertex, offset);
      for (let i = 0; i < 3; i++) point[i] += weight * offset[i];
    }
    for (let i = 0; i < 3; i++) {
      positions[3 * vertex + i] =
        matrix[i] * point[0] + matrix[4 + i] * point[1] + matrix[8 + i] * point[2] + matrix[12 + i];
    }
  }
  return positions;
}

/** Asks for the bones, and for the paint of an attribute. */
export interface RiggingOptions {
  attribute?: string;
}

/** Reads glTF or GLB. Nodes and meshes are its named parts. */
export async function readGltf(
  bytes: Uint8Array,
  filter: NameFilter,
  path: string,
  rigging?: RiggingOptions,
): Promise<TriangleMesh> {
  const document = await decodeGltf(await openGltf(bytes, path));
  const draws: (Draw & { weights: number[] })[] = [];
  let vertexCount = 0;
  let triangleCount = 0;
  for (const { node, world } of selectNodes(document, filter)) {
    const mesh = node.getMesh();
    if (!mesh) continue;
    const weights = node.getWeights().length > 0 ? node.getWeights() : mesh.getWeights();
    for (const primitive of mesh.listPrimitives().filter(countTriangles)) {
      for (const matrix of placements(node, world)) {
        checkCount("vertices", (vertexCount += countVertices(primitive)));
        checkCount("triangles", (triangleCount += countTriangles(primitive)));
        draws.push({ node, primitive, weights, matrix });
      }
    }
  }
  const meshes = draws.map(({ primitive, weights, matrix }) => ({
    positions: readPositions(primitive, weights, matrix),
    triangles: readTriangles(primitive, isMirrored(matrix)),
  }));
  return { ...mergeMeshes(meshes), rigging: rigging && readRigging(draws, meshes, rigging.attribute) };
}
