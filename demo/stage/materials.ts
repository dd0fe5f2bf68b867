import { PBRMaterial } from "@babylonjs/core/Materials/PBR/pbrMaterial.js";
import { RawTexture } from "@babylonjs/core/Materials/Textures/rawTexture.js";
import { Color3 } from "@babylonjs/core/Maths/math.color.js";
import type { Scene } from "@babylonjs/core/scene.js";

const TEXELS = 64;

const parse = (color: string): Color3 => Color3.FromHexString(color);

export function plastic(scene: Scene, color: string, roughness = 0.25): PBRMaterial {
  const material = new PBRMaterial(color, scene);
  material.albedoColor = parse(color).toLinearSpace();
  material.metallic = 0;
  material.roughness = roughness;
  return material;
}

/** Crossing stripes of one colour over another, once for each unit of texture coordinates. */
export function gingham(scene: Scene, ground: string, stripe: string, roughness?: number): PBRMaterial {
  const texels = new Uint8Array(4 * TEXELS * TEXELS).fill(255);
  const isStriped = (index: number): number => Number(index % TEXELS < TEXELS / 2);
  for (let i = 0; i < TEXELS * TEXELS; i++) {
    const share = (isStriped(i) + isStriped(Math.floor(i / TEXELS))) / 2;
    texels.set(Color3.Lerp(parse(ground), parse(stripe), share).scale(255).asArray(), 4 * i);
  }
  const texture = RawTexture.CreateRGBATexture(texels, TEXELS, TEXELS, scene);
  texture.wrapU = texture.wrapV = RawTexture.WRAP_ADDRESSMODE;
  const material = plastic(scene, "#ffffff", roughness);
  material.albedoTexture = texture;
  return material;
}
