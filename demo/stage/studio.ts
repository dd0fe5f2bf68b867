import { Constants } from "@babylonjs/core/Engines/constants.js";
import "@babylonjs/core/Engines/Extensions/engine.rawTexture.js";
import "@babylonjs/core/Materials/Textures/baseTexture.polynomial.js";
import { RawCubeTexture } from "@babylonjs/core/Materials/Textures/rawCubeTexture.js";
import { Color3 } from "@babylonjs/core/Maths/math.color.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CubeMapToSphericalPolynomialTools } from "@babylonjs/core/Misc/HighDynamicRange/cubemapToSphericalPolynomial.js";
import type { Scene } from "@babylonjs/core/scene.js";

const SIZE = 64;
/** The brightness that a full byte stands for. */
const BRIGHTEST = 8;
const CEILING = new Color3(0.5, 0.52, 0.62);
const FLOOR = new Color3(0.42, 0.36, 0.36);
/** Round soft lights: where each is, the cosine of its angular radius, and its colour. */
const LAMPS: [Vector3, number, Color3][] = [
  [new Vector3(-0.6, 0.75, -0.55).normalize(), 0.955, new Color3(7, 6.6, 6)],
  [new Vector3(0.85, 0.35, 0.55).normalize(), 0.94, new Color3(3.4, 3.6, 4.4)],
  [new Vector3(0.8, 0.25, -0.6).normalize(), 0.985, new Color3(4, 3.4, 3.4)],
];

/** The direction of a texel on each face of a cube map, in the order +X, −X, +Y, −Y, +Z, −Z. */
const FACES: ((u: number, v: number) => Vector3)[] = [
  (u, v) => new Vector3(1, -v, -u),
  (u, v) => new Vector3(-1, -v, u),
  (u, v) => new Vector3(u, 1, v),
  (u, v) => new Vector3(u, -1, -v),
  (u, v) => new Vector3(u, -v, 1),
  (u, v) => new Vector3(-u, -v, -1),
];

function radiance(direction: Vector3): Color3 {
  const color = Color3.Lerp(FLOOR, CEILING, (1 + direction.y) / 2);
  for (const [towards, edge, light] of LAMPS) {
    const inside = (direction.dot(towards) - edge) / (1 - edge);
    light.scaleAndAddToRef(Math.min(1, Math.max(0, 2.5 * inside)), color);
  }
  return color;
}

function paintFace(directionAt: (typeof FACES)[number]): Uint8Array {
  const texels = new Uint8Array(4 * SIZE * SIZE).fill(255);
  const across = (index: number): number => (2 * index + 1) / SIZE - 1;
  for (let i = 0; i < SIZE * SIZE; i++) {
    const color = radiance(directionAt(across(i % SIZE), across(Math.floor(i / SIZE))).normalize());
    texels.set(
      color
        .scale(1 / BRIGHTEST)
        .toGammaSpace()
        .scale(255)
        .asArray(),
      4 * i,
    );
  }
  return texels;
}

const [format, type] = [Constants.TEXTUREFORMAT_RGBA, Constants.TEXTURETYPE_UNSIGNED_BYTE];
const faces = FACES.map(paintFace);
const [right, left, up, down, front, back] = faces;
const cube = { size: SIZE, format, type, gammaSpace: true, right, left, up, down, front, back };
const irradiance = CubeMapToSphericalPolynomialTools.ConvertCubeMapToSphericalPolynomial(cube);

/** Surrounds a scene with a photographer's studio, for glossy things to reflect. It is computed, not downloaded. */
export function addStudioLight(scene: Scene): void {
  scene.environmentTexture = new RawCubeTexture(scene, faces, SIZE, format, type, true);
  scene.environmentTexture.sphericalPolynomial = irradiance;
  scene.environmentIntensity = 0.62 * BRIGHTEST;
}
