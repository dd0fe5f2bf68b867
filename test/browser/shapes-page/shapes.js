// Each solid that Babylon can make in code, with its default options where it has them.
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CSG } from "@babylonjs/core/Meshes/csg.js";
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { MeshBuilder } from "@babylonjs/core/Meshes/meshBuilder.js";
import earcut from "earcut";

const along = (count, point) => Array.from({ length: count + 1 }, (_, i) => new Vector3(...point(i / count)));
const TURN = 2 * Math.PI;
const ARC = along(12, (t) => [2 * t, 0.5 * Math.sin(Math.PI * t), 0]);
const STAR = along(10, (t) =>
  [Math.cos, Math.sin, () => 0].map((f) => f(TURN * t) * (0.4 + 0.12 * Math.cos(5 * TURN * t))),
);
const ELL = [[0, 0], [2, 0], [2, 1], [1, 1], [1, 2], [0, 2]].map(([x, z]) => new Vector3(x, 0, z)); // prettier-ignore
const FONT = {
  resolution: 10,
  underlineThickness: 1,
  boundingBox: { yMin: 0, yMax: 10 },
  glyphs: { L: { ha: 8, o: "m 0 0 l 0 10 l 3 10 l 3 3 l 7 3 l 7 0 l 0 0" } },
};

const make =
  (builder, options = {}, ...more) =>
  (scene) =>
    MeshBuilder[builder](builder, options, scene, ...more);

function carve(scene) {
  const parts = [make("CreateBox")(scene), make("CreateSphere", { diameter: 1.25, segments: 8 })(scene)];
  const [box, ball] = parts.map((part) => CSG.FromMesh(part));
  const mesh = box.subtract(ball).toMesh("CSG", null, scene);
  for (const part of parts) part.dispose();
  return mesh;
}

export const SHAPES = {
  box: make("CreateBox"),
  plank: (scene) =>
    Object.assign(make("CreateTiledBox", { tileSize: 0.125 })(scene), { scaling: new Vector3(4, 0.5, 1) }),
  "tiled box": make("CreateTiledBox"),
  sphere: make("CreateSphere"),
  dome: make("CreateSphere", { slice: 0.5, sideOrientation: Mesh.DOUBLESIDE }),
  icosphere: make("CreateIcoSphere"),
  cylinder: make("CreateCylinder"),
  cone: make("CreateCylinder", { diameterTop: 0 }),
  capsule: make("CreateCapsule"),
  torus: make("CreateTorus"),
  "torus knot": make("CreateTorusKnot"),
  geodesic: make("CreateGeodesic"),
  Goldberg: make("CreateGoldberg"),
  tube: make("CreateTube", { path: ARC, radius: 0.3 }),
  ribbon: make("CreateRibbon", {
    pathArray: [0.3, 0.6, 0.4].map((radius, y) =>
      along(12, (t) => [radius * Math.cos(TURN * t), y / 2, radius * Math.sin(TURN * t)]),
    ),
  }),
  lathe: make("CreateLathe", {
    shape: along(12, (t) => [0.4 + 0.15 * Math.sin(TURN * t), t, 0]),
    cap: Mesh.CAP_ALL,
  }),
  extrusion: make("ExtrudeShape", { shape: STAR, path: ARC, cap: Mesh.CAP_ALL }),
  "custom extrusion": make("ExtrudeShapeCustom", {
    shape: STAR,
    path: ARC,
    scaleFunction: (i) => 1 - i / 20,
    cap: Mesh.CAP_ALL,
  }),
  polygon: make("ExtrudePolygon", { shape: ELL, depth: 0.6 }, earcut),
  text: (scene) => MeshBuilder.CreateText("text", "LL", FONT, { size: 1, depth: 0.4 }, scene, earcut),
  CSG: carve,
  ...Object.fromEntries(
    Array.from({ length: 15 }, (_, type) => [`polyhedron ${type}`, make("CreatePolyhedron", { type })]),
  ),
};

export const FLAT_SHAPES = {
  plane: make("CreatePlane"),
  ground: make("CreateGround"),
  disc: make("CreateDisc"),
};
