import { Document, NodeIO } from "@gltf-transform/core";
import { countNodes, positionOf } from "../../plugin/math/lattice.js";
import { range } from "../../plugin/math/random.js";
import { add, boundsOf, dot, normalize, pointAt, scale, subtract, vec3 } from "../../plugin/math/vec3.js";
import { mergeMeshes } from "../../tools/mesh/merge.js";
import { contour } from "../../plugin/builder/mesh/proxy/contour.js";
import { decimate } from "../../plugin/builder/mesh/proxy/decimate.js";
import { flipEdges } from "../../plugin/builder/mesh/proxy/flip-edges.js";

const PADDING_CELLS = 2;
const GRADIENT_STEP = 0.001;

function gradient(shape, point) {
  const shifted = (axis, step) => shape(vec3((i) => point[i] + (i === axis ? step : 0)));
  return vec3((axis) => (shifted(axis, GRADIENT_STEP) - shifted(axis, -GRADIENT_STEP)) / (2 * GRADIENT_STEP));
}

function project(shape, point) {
  const slope = gradient(shape, point);
  return subtract(point, scale(slope, shape(point) / dot(slope, slope)));
}

function tessellate({ shape, box, vertices, colour }) {
  const cells = Math.ceil(2 * Math.sqrt(vertices)) + 12;
  const spacing = (2 * box.reach) / cells;
  const lattice = {
    origin: vec3((i) => box.centre[i] - box.reach - PADDING_CELLS * spacing),
    spacing,
    size: vec3(() => cells + 2 * PADDING_CELLS + 1),
  };
  const distances = new Float32Array(countNodes(lattice)).map((_, node) => shape(positionOf(lattice, node)));
  const coarse = decimate(contour({ ...lattice, distances }), vertices);
  const points = range(vertices).map((i) => project(shape, project(shape, pointAt(coarse.positions, i))));
  const mesh = { positions: Float32Array.from(points.flat()), triangles: coarse.triangles };
  const sag = (a, b) => Math.abs(shape(scale(add(a, b), 0.5)));
  flipEdges(mesh, (a, b, c, d) => sag(c, d) <= sag(a, b) + 0.05 * spacing);
  return {
    ...mesh,
    normals: points.flatMap((point) => normalize(gradient(shape, point))),
    colours: points.flatMap((point) => colour(point)),
  };
}

/** A GLB of one glossy, vertex-coloured primitive, its base at y = 0 and centred in x and z. */
export function encodeToy(name, parts) {
  const meshes = parts.map(tessellate);
  const { positions, triangles } = mergeMeshes(meshes);
  const { min, max } = boundsOf(positions);
  const base = vec3((i) => (i === 1 ? min[i] : (min[i] + max[i]) / 2));

  const document = new Document();
  const buffer = document.createBuffer();
  const accessor = (type, array) => document.createAccessor("", buffer).setType(type).setArray(array);
  const gather = (key) => accessor("VEC3", Float32Array.from(meshes.flatMap((mesh) => mesh[key])));
  const placed = positions.map((value, i) => value - base[i % 3]);
  const primitive = document
    .createPrimitive()
    .setAttribute("POSITION", accessor("VEC3", placed))
    .setAttribute("NORMAL", gather("normals"))
    .setAttribute("COLOR_0", gather("colours"))
    .setIndices(accessor("SCALAR", Uint16Array.from(triangles)))
    .setMaterial(document.createMaterial(name).setMetallicFactor(0).setRoughnessFactor(0.28));
  const node = document.createNode(name).setMesh(document.createMesh(name).addPrimitive(primitive));
  document.getRoot().setDefaultScene(document.createScene(name).addChild(node));
  return new NodeIO().writeBinary(document);
}
