// Mesh files with a random mix of all that the bake reads. Each holds a few wedges, so only one mapping fits.
import { Matrix, Quaternion, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { Document, NodeIO, Primitive, VertexLayout } from "@gltf-transform/core";
import { ALL_EXTENSIONS, EXTMeshGPUInstancing, KHRMeshQuantization } from "@gltf-transform/extensions";
import fc from "fast-check";
import { WEDGE } from "./fixtures.js";

const { POINTS, LINES, LINE_LOOP, LINE_STRIP, TRIANGLES, TRIANGLE_STRIP, TRIANGLE_FAN } = Primitive.Mode;

/** The corners of each mode's wedge. The fan leaves one face open. */
const CORNERS = {
  [TRIANGLES]: [...WEDGE.triangles],
  [TRIANGLE_STRIP]: [0, 1, 2, 3, 0, 1],
  [TRIANGLE_FAN]: [0, 1, 2, 3, 1],
};
/** A vertex that no triangle uses, well outside the wedge. */
const STRAY = [-0.5, 0.9, -0.4];
const VERTICES = [...WEDGE.positions, ...STRAY];

const hundredths = (min, max) => fc.integer({ min, max }).map((value) => value / 100);
const triple = (value) => fc.tuple(value, value, value);
const sometimes = (value, odds = 3) =>
  fc.oneof({ arbitrary: fc.constant(undefined), weight: odds - 1 }, { arbitrary: value, weight: 1 });
const list = (value, minLength, maxLength) => fc.array(value, { minLength, maxLength });

const transform = fc.record({
  translation: triple(hundredths(-40, 40)),
  rotation: triple(hundredths(-300, 300)).map((angles) => Quaternion.FromEulerAngles(...angles).asArray()),
  scale: triple(fc.constantFrom(1, 1, 1, 0.7, 1.5, -1)),
});

const gltfMesh = fc.record({
  mode: fc.constantFrom(TRIANGLES, TRIANGLE_STRIP, TRIANGLE_FAN),
  isIndexed: fc.boolean(),
  isQuantized: fc.boolean(),
  hasNormals: fc.boolean(),
  decoration: sometimes(fc.constantFrom(POINTS, LINES, LINE_LOOP, LINE_STRIP)),
  weights: sometimes(list(fc.constantFrom(0, 0.4, 1, -0.3), 1, 2)),
  isSparse: fc.boolean(),
});

const gltfNode = fc.record({
  transform,
  mesh: fc.nat(),
  parent: sometimes(fc.nat(), 2),
  weight: sometimes(fc.constantFrom(0, 0.6, 1)),
  placement: fc.oneof(
    { arbitrary: fc.constant({}), weight: 3 },
    fc.record({ instances: list(transform, 1, 3) }),
    fc.record({ joint: transform, bindPose: transform }),
  ),
});

export const gltfFiles = fc.record({
  meshes: list(gltfMesh, 1, 2),
  nodes: list(gltfNode, 1, 3),
  /** Where one more node, scaled to nothing, lies. */
  collapsed: sometimes(triple(hundredths(-90, 90)), 6),
  isInterleaved: fc.boolean(),
});

const place = (node, { translation, rotation, scale }) =>
  node.setTranslation(translation).setRotation(rotation).setScale(scale);

const matrixOf = ({ translation, rotation, scale }) =>
  Matrix.Compose(Vector3.FromArray(scale), Quaternion.FromArray(rotation), Vector3.FromArray(translation));

export function writeGlb({ meshes, nodes, collapsed, isInterleaved }) {
  const document = new Document();
  const buffer = document.createBuffer();
  const accessor = (type, values, Type = Float32Array) =>
    document.createAccessor("", buffer).setType(type).setArray(Type.from(values));

  function createPrimitive(
    { isIndexed, isQuantized, hasNormals, weights, isSparse },
    mode,
    corners,
    isSkinned,
  ) {
    const vertices = isIndexed ? [0, 1, 2, 3, 4] : corners;
    const each = (values) => vertices.flatMap(values);
    const positions = each((i) => VERTICES.slice(3 * i, 3 * i + 3));
    const primitive = document.createPrimitive().setMode(mode);
    if (isQuantized) {
      document.createExtension(KHRMeshQuantization).setRequired(true);
      const whole = positions.map((value) => Math.round(32767 * value));
      primitive.setAttribute("POSITION", accessor("VEC3", whole, Int16Array).setNormalized(true));
    } else primitive.setAttribute("POSITION", accessor("VEC3", positions));
    if (isIndexed) primitive.setIndices(accessor("SCALAR", corners, Uint16Array));
    if (hasNormals)
      primitive.setAttribute(
        "NORMAL",
        accessor(
          "VEC3",
          each(() => [0.6, 0, 0.8]),
        ),
      );
    if (isSkinned) {
      primitive.setAttribute(
        "JOINTS_0",
        accessor(
          "VEC4",
          each(() => [0, 0, 0, 0]),
          Uint8Array,
        ),
      );
      primitive.setAttribute(
        "WEIGHTS_0",
        accessor(
          "VEC4",
          each(() => [1, 0, 0, 0]),
        ),
      );
    }
    weights?.forEach((_, target) => {
      const offsets = accessor(
        "VEC3",
        each((i) => (i === 3 - target ? [0.1, 0.3, 0.15] : [0, 0, 0])),
      );
      primitive.addTarget(
        document.createPrimitiveTarget().setAttribute("POSITION", offsets.setSparse(isSparse)),
      );
    });
    return primitive;
  }

  function createMesh(spec, isSkinned) {
    const mesh = document.createMesh().setWeights(spec.weights ?? []);
    mesh.addPrimitive(createPrimitive(spec, spec.mode, CORNERS[spec.mode], isSkinned));
    if (spec.decoration !== undefined)
      mesh.addPrimitive(createPrimitive(spec, spec.decoration, [0, 4, 4, 3], isSkinned));
    return mesh;
  }

  const scene = document.createScene();
  const made = [];
  const sharedMeshes = [];
  for (const { transform, mesh, parent, weight, placement } of nodes) {
    const [index, { instances, joint, bindPose }] = [mesh % meshes.length, placement];
    const spec = meshes[index];
    const node = place(document.createNode(`node${made.length}`), transform);
    node.setMesh(joint ? createMesh(spec, true) : (sharedMeshes[index] ??= createMesh(spec, false)));
    if (spec.weights && weight !== undefined) node.setWeights(spec.weights.map(() => weight));
    const holder = parent === undefined ? scene : (made[parent % made.length] ?? scene);
    holder.addChild(node);
    if (joint) {
      const bone = place(document.createNode("bone"), joint);
      holder.addChild(bone);
      const inverseBind = accessor("MAT4", matrixOf(bindPose).invert().asArray());
      node.setSkin(document.createSkin().addJoint(bone).setInverseBindMatrices(inverseBind));
      continue;
    }
    made.push(node);
    if (!instances) continue;
    const batch = document.createExtension(EXTMeshGPUInstancing).createInstancedMesh();
    for (const [key, type] of [
      ["translation", "VEC3"],
      ["rotation", "VEC4"],
      ["scale", "VEC3"],
    ])
      batch.setAttribute(
        key.toUpperCase(),
        accessor(
          type,
          instances.flatMap((instance) => instance[key]),
        ),
      );
    node.setExtension("EXT_mesh_gpu_instancing", batch);
  }
  if (collapsed)
    scene.addChild(
      document
        .createNode("collapsed")
        .setMesh(createMesh(meshes[0]))
        .setTranslation(collapsed)
        .setScale([0, 0, 0]),
    );
  return new NodeIO()
    .registerExtensions(ALL_EXTENSIONS)
    .setVertexLayout(isInterleaved ? VertexLayout.INTERLEAVED : VertexLayout.SEPARATE)
    .writeBinary(document);
}

const placedVertices = (transform) =>
  [0, 1, 2, 3, 4].map((i) =>
    Vector3.TransformCoordinates(Vector3.FromArray(VERTICES, 3 * i), matrixOf(transform))
      .asArray()
      .map((value) => value.toFixed(5)),
  );

const FACES = [0, 3, 6, 9].map((i) => [...WEDGE.triangles.slice(i, i + 3)]);

export const objFiles = list(
  fc.record({
    transform,
    heading: fc.constantFrom("o", "g"),
    hasLine: fc.boolean(),
    isRelative: fc.boolean(),
    hasQuad: fc.boolean(),
  }),
  1,
  3,
);

export const writeObj = (objects) =>
  objects
    .flatMap(({ transform, heading, hasLine, isRelative, hasQuad }, index) => {
      const number = (vertex) => 5 * index + vertex + 1;
      const corner = (vertex) => (isRelative ? `${vertex - 5}/-1/-1` : `${number(vertex)}/1/1`);
      const faces = hasQuad ? [[0, 3, 1, 2], ...FACES.slice(2)] : FACES;
      return [
        `${heading} part${index}`,
        ...placedVertices(transform).map((point) => `v ${point.join(" ")}`),
        "vt 0.0 0.0",
        "vn 0.0 1.0 0.0",
        ...faces.map((face) => `f ${face.map(corner).join(" ")}`),
        ...(hasLine ? [`l ${number(0)}/1/1 ${number(4)}/1/1`] : []),
      ];
    })
    .join("\n");

export const stlFiles = fc.record({ solids: list(transform, 1, 3), isBinary: fc.boolean() });

export function writeStl({ solids, isBinary }) {
  const facets = solids.map(placedVertices).map((points) => FACES.map((face) => face.map((i) => points[i])));
  if (isBinary) {
    const bytes = Buffer.alloc(84 + 50 * facets.flat().length);
    bytes.writeUInt32LE(facets.flat().length, 80);
    facets
      .flat()
      .forEach((facet, i) =>
        facet.flat().forEach((value, j) => bytes.writeFloatLE(Number(value), 96 + 50 * i + 4 * j)),
      );
    return bytes;
  }
  const text = (facet) =>
    `facet normal 0 0 1\nouter loop\n${facet.map((point) => `vertex ${point.join(" ")}\n`).join("")}endloop\nendfacet\n`;
  return facets.map((solid, i) => `solid part${i}\n${solid.map(text).join("")}endsolid part${i}\n`).join("");
}
